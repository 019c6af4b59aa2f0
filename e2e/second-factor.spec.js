import { BCRYPT, expect, SECURITY_KEY, test } from './support/index.js';
import { codeFor, TOTP } from './support/totp.js';

const EMAIL = 'owner@example.com';
const APP_CODE = 'Code from your authenticator app';
const OWNER = { email: EMAIL, email_verified: true, username: 'Ada', password_hash: BCRYPT.hash, totp: TOTP };

async function withPassword(device) {
  await device.open('/signin');
  await device.type('Email or user name', 'ada');
  await device.press('Use a password');
  await device.type(/^\s*Password\s*$/, BCRYPT.password);
  await device.press('Sign in');
}

async function giveCode(device, code, label = APP_CODE) {
  await device.type(label, code);
  await device.press('Continue');
}

test('the code follows a password, a recovery code stands in for it, and the app can be removed', async ({ start }) => {
  const server = await start();
  const device = await server.device();
  server.import(OWNER);
  await device.open('/signin');
  await device.type('Email or user name', 'ada');
  await device.press('Email me a code');
  await device.seesError('Enter your email address first');
  await device.looksRight('signin-username');

  await withPassword(device);
  await giveCode(device, '000000');
  await device.seesError('wait for the next one');
  await device.looksRight('totp');
  await giveCode(device, codeFor(TOTP));
  await device.press('Not now');
  await device.sees('Its code is asked for after a password');
  await device.looksRight('settings-totp');
  const { codes } = await device.api('POST', '/account/recovery-codes');
  await device.signOut();

  await device.open('/recover');
  await device.press('Use a recovery code');
  await device.type('Email or user name', 'ada');
  await giveCode(device, codes[0], 'Recovery code');
  await device.sees('If you no longer have the app');

  await withPassword(device);
  await device.press("I don't have the app");
  await device.looksRight('totp-lost');
  await giveCode(device, codes[0], 'Recovery code');
  await device.press('Remove your authenticator app');
  await device.looksRight('totp-remove');
  await device.press('Remove');
  await expect(device.page.getByText('Its code is asked for')).toHaveCount(0);
  await device.signOut();
  await withPassword(device);
  await device.atSettings();
});

test('the code follows a mailed link, and a key without a PIN', async ({ start }) => {
  const server = await start();
  const authenticator = { ...SECURITY_KEY, hasUserVerification: false, isUserVerified: false, hasResidentKey: false };
  const device = await server.device({ authenticator });
  server.import(OWNER);
  await device.open('/signin');
  await device.type('Email or user name', EMAIL);
  await device.press('Email me a code');
  await device.open((await server.mail(EMAIL)).link);
  await device.press('Continue');
  await giveCode(device, codeFor(TOTP));
  await device.createPasskey();
  await device.signOut();
  await device.type('Email or user name', 'ada');
  await device.press('Sign in with a passkey');
  await giveCode(device, codeFor(TOTP, 1));
  await device.atSettings();
});

test('the sign-in element takes a user name and asks for the code', async ({ start }) => {
  const server = await start();
  const device = await server.device();
  server.import(OWNER);
  await device.open('/a-page-with-no-script');
  await device.page.evaluate(async () => {
    await import('/keyturn.js');
    document.querySelector('main').innerHTML = '<keyturn-signin return-to="/settings"></keyturn-signin>';
  });
  await device.type('Email or user name', 'ada');
  await device.type('Password', BCRYPT.password);
  await device.press('Sign in');
  await giveCode(device, '000000');
  await device.seesError('wait for the next one');
  await giveCode(device, codeFor(TOTP));
  await device.atSettings();
});

test("an administrator edits someone's names and claims, and removes their app", async ({ start }) => {
  const server = await start();
  const device = await server.device();
  server.import({ ...OWNER, given_name: 'Ada', claims: { plan: 'free' } }, { username: 'taken' });
  await device.enrol('admin@example.com', { admin: true });
  await device.open('/admin#users');
  await device.page.getByRole('link', { name: EMAIL }).click();
  await device.press('Edit');
  await device.type('Claims', '{"plan": pro}');
  await device.press('Save');
  await device.seesError('not valid JSON');
  await device.type('Claims', '{"plan": "<b>pro</b>"}');
  await device.type('User name', 'TAKEN');
  await device.press('Save');
  await device.seesError('Another account has this user name');
  await device.looksRight('console-user-edit');
  await device.type('User name', 'quill');
  await device.type('Family name', 'Quill');
  await device.press('Save');
  await device.sees('{"plan":"<b>pro</b>"}');
  await device.looksRight('console-user-whole');
  await device.press('Remove authenticator app');
  await device.press('Remove');
  await device.dialogCloses();
  const [user] = (await server.admin('GET', '/users?q=quill')).items;
  expect(user).toMatchObject({ given_name: 'Ada', family_name: 'Quill', has_totp: false });
});
