import { BCRYPT, expect, SECURITY_KEY, test } from './support/index.js';
import { startExample } from './support/programs.js';

const EMAIL = 'owner@example.com';

/** Someone who reads the owner's mail, and has added a passkey with it. */
async function intrude(server, name = 'Planted') {
  const intruder = await server.device();
  await intruder.open('/recover');
  await intruder.proveMailbox(EMAIL);
  await intruder.createPasskey(name);
  await intruder.atSettings();
  return intruder;
}

test('a sign-in asks about a passkey on probation, and "That was not me" puts the intruder out', async ({ start }) => {
  const server = await start();
  const owner = await server.device();
  await owner.enrol(EMAIL);
  await server.admin('PUT', '/migration/stage', { stage: 'autofill-first' });
  await owner.api('PUT', '/account/password', { password: 'quiet walnut under the bridge' });
  await intrude(server, 'My tablet');
  const intruder = await intrude(server);
  await owner.signOut();
  await owner.press('Sign in with a passkey');
  await owner.sees('My tablet');
  await owner.press('That was me');
  await owner.sees('Planted');
  await owner.looksRight('probation');
  await owner.press('That was not me');

  await owner.seesHeading('Your account is secured');
  await owner.sees('Passkeys removed: 1');
  await expect(owner.page.locator('#check li strong')).toHaveText(['First', 'My tablet']);
  await owner.looksRight('secured');
  await intruder.page.reload();
  await intruder.press('Sign in with a passkey');
  await intruder.seesError('not on any account');

  await owner.press('Next');
  await owner.seesHeading('Change your password');
  await owner.looksRight('secured-password');
  await owner.press('Remove your password');
  await owner.press('Remove');
  await owner.seesHeading('Make new recovery codes');
  await owner.press('Make codes');
  await owner.press('I have saved them');
  await owner.sees('Unused codes: 10 of 10');
  for (const next of ['Check your email address', 'Check who can recover your account']) {
    await owner.press('Next');
    await owner.seesHeading(next);
  }
  await owner.press('Done');
  await owner.atSettings();
});

test('a warning mail leads through a sign-in to securing, which steps up and shuts out a copied cookie', async ({
  start,
}) => {
  const server = await start({ fresh_for: '5s' });
  const [owner, thief] = [await server.device(), await server.device()];
  await owner.enrol(EMAIL);
  await owner.signOut();
  await owner.open((await server.mail(EMAIL, /Secure my account/)).link);
  await owner.press('Sign in with a passkey');
  await owner.seesHeading('Secure your account');
  await thief.page.context().addCookies(await owner.page.context().cookies());
  await thief.open('/settings');
  await thief.atSettings();
  await expect.poll(async () => (await owner.api('GET', '/account/passkeys')).fresh).toBe(false);

  await owner.verifies(false);
  await owner.press('Secure my account');
  await owner.seesError('No passkey was used');
  await owner.looksRight('secure');
  await owner.verifies(true);
  await owner.press('Secure my account');
  await owner.seesHeading('Check your passkeys');
  await thief.page.reload();
  await thief.seesHeading('Sign in');
});

for (const bearer of [false, true]) {
  test(`the sign-in element asks about a passkey on probation, by ${bearer ? 'bearer token' : 'cookie'}`, async ({
    start,
    atEnd,
  }) => {
    const { server, url } = await startExample({ start, atEnd }, 'script-tag/server.js', {
      prepare: () => bearer && { BEARER: '1' },
    });
    const owner = await server.device();
    await owner.enrol(EMAIL);
    await intrude(server, 'My tablet');
    await owner.open(url);
    await owner.press('Sign in with a passkey');
    await owner.sees('Did you add this passkey?');
    if (!bearer) await owner.looksRight('element-probation');
    await owner.press('That was me');
    await owner.seesHeading(`Hello, ${EMAIL}`);

    const afterStepUp = await owner.page.evaluate(
      async ([url, bearer]) => {
        const client = new (await import(`${url}/keyturn.js`)).Keyturn({ bearer: bearer ? sessionStorage : undefined });
        const before = sessionStorage.getItem(url);
        await client.stepUp();
        return [before !== sessionStorage.getItem(url), (await client.passkeys()).map((passkey) => passkey.trusted)];
      },
      [server.url, bearer],
    );
    expect(afterStepUp).toEqual([bearer, [true, true]]);

    const intruder = await intrude(server);
    await owner.page.reload();
    await owner.press('Sign in with a passkey');
    await owner.press('That was not me');
    await expect(owner.page).toHaveURL(/secure/);
    await intruder.page.reload();
    await intruder.seesHeading('Sign in');
  });
}

test('someone whose only way in is a key without a PIN is warned of both', async ({ start }) => {
  const server = await start();
  const authenticator = { ...SECURITY_KEY, hasResidentKey: false, hasUserVerification: false, isUserVerified: false };
  const device = await server.device({ authenticator });
  await device.open((await server.invite(EMAIL, { email_verified: false })).link);
  await device.press('Continue');
  await device.press('Create a passkey');
  await device.sees('only an administrator can let you back in');
  await device.sees('Set a PIN on it');
  await device.looksRight('name-warnings');
  await device.press('Save and continue');
  await device.sees('If you lose your passkeys');
  await device.looksRight('settings-only-way-in');
  await device.press('Make codes');
  await device.press('I have saved them');
  await expect(device.page.locator('#notices')).toBeEmpty();
});

test('a contact approves in the browser of the person recovering, and the recovery goes on', async ({ start }) => {
  const server = await start();
  const [owner, contact] = [await server.device(), await server.device()];
  await owner.enrol(EMAIL);
  await contact.enrol('contact@example.com');
  const { id } = await owner.api('POST', '/account/contacts', { email: 'contact@example.com' });
  await contact.api('PUT', `/account/contact-for/${id}`);
  await owner.api('PUT', '/account/quorum', { quorum: 1 });
  await owner.api('PUT', '/account/protection', { level: 'high' });

  await contact.signOut();
  const shared = contact;
  await shared.open('/recover');
  await shared.proveMailbox(EMAIL);
  await shared.press('Ask your trusted contacts');
  await shared.sees('Approvals so far');
  const phrase = await shared.page.locator('#phrase').textContent();
  await shared.page.getByRole('link', { name: /A contact is with me/ }).click();
  await shared.press('Sign in with a passkey');
  await shared.press('Approve');
  await shared.type('The four words', phrase);
  await shared.press('Approve');
  await shared.sees('You approved');
  await shared.open('/recover');
  await shared.seesHeading('A recovery is waiting in this browser');
  await shared.looksRight('recover-aside');
  await shared.press('Go back to the recovery');
  await shared.seesHeading('Now a safety wait');
});

test('the console warns before a change stops tokens or locks someone out, and secures an account', async ({
  start,
}) => {
  const server = await start();
  server.import({ email: EMAIL, email_verified: true, password_hash: BCRYPT.hash });
  const [admin, other] = [await server.device(), await server.device()];
  await admin.enrol('admin@example.com', { admin: true });
  const maker = await other.enrol('maker@example.com', { admin: true });
  await other.open('/admin#apps');
  await other.press('Add a token');
  await other.type(/^Name$/, 'Shop');
  await other.page.getByLabel('Read everything').uncheck();
  await other.press('Save');
  await other.seesError('Choose what the token may do');
  await other.page.getByLabel('Make users').check();
  await other.page.getByLabel('Expires').selectOption('90');
  await other.looksRight('console-token');
  await other.press('Save');
  await other.press('Done');
  await other.sees('Made by maker@example.com');

  await admin.open(`/admin#users/${maker.id}`);
  await admin.press('Edit');
  await admin.page.getByLabel('Administrator').uncheck();
  await admin.sees('will stop working: Shop');
  await admin.press('Cancel');
  await admin.press('Secure account');
  await admin.press('Secure account');
  await admin.sees('Sessions ended: 1');
  await admin.press('Disable');
  await admin.sees('will stop working: Shop');
  await admin.looksRight('console-disable');
  await admin.press('Disable');
  await admin.sees('Stopped');
  await admin.looksRight('console-user-tokens');

  await admin.open(`/admin#users/${(await server.admin('GET', `/users?q=${EMAIL}`)).items[0].id}`);
  await admin.seesHeading(EMAIL);
  await admin.press('Edit');
  await admin.page.getByLabel('Administrator').check();
  await admin.sees('They will need a recovery link');
  await admin.looksRight('console-promote');
  await admin.press('Save');
  await admin.sees('They cannot sign in');
});

test('an administrator who signed in at a listed origin confirms with a passkey at the console', async ({
  start,
  atEnd,
}) => {
  const { server, url } = await startExample({ start, atEnd }, 'script-tag/server.js');
  const admin = await server.device();
  await admin.enrol(EMAIL, { admin: true });
  await admin.open(url);
  await admin.press('Sign in with a passkey');
  await admin.seesHeading(`Hello, ${EMAIL}`);
  await admin.open('/admin#users');
  await admin.seesHeading("Confirm it's you");
  await admin.looksRight('console-confirm');
  await admin.press('Confirm with a passkey');
  await admin.seesHeading('Users');

  await admin.open('/settings/secure');
  await admin.press('Secure my account');
  for (const next of [
    'Make new recovery codes',
    'Check your email address',
    'Check who can recover your account',
    'Check your API tokens',
  ]) {
    await admin.press('Next');
    await admin.seesHeading(next);
  }
});
