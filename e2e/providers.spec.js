import { expect, test } from './support/index.js';
import { CLIENT, signInThere, startProvider } from './support/provider.js';
import { codeFor, TOTP } from './support/totp.js';

const EMAIL = 'owner@example.com';
const BUTTON = 'Continue with Staff <login>';

async function startBoth({ start, atEnd }) {
  const server = await start();
  const outside = await startProvider(atEnd, `${server.url}/providers/staff/callback`);
  await server.admin('POST', '/providers', { id: 'staff', name: 'Staff <login>', issuer: outside.issuer, ...CLIENT });
  return { server, outside, device: await server.device() };
}

async function setOut(device) {
  await device.open('/signin');
  await device.page.getByRole('link', { name: BUTTON }).click();
}

test('someone signs in through a real provider, makes a passkey, and next signs in with that', async ({
  start,
  atEnd,
}) => {
  const { server, device } = await startBoth({ start, atEnd });
  expect(await server.runBeside('doctor')).toContain('staff answers, and takes our secret');
  await device.open('/signin');
  await device.looksRight('signin-provider');
  await setOut(device);
  await signInThere(device, 'owner');
  await device.createPasskey();
  await device.atSettings();
  const { user, session } = await device.api('GET', '/session');
  expect([user.email, user.email_verified, user.name, session.method]).toEqual([
    EMAIL,
    true,
    '<b>owner</b>',
    'provider',
  ]);
  await device.signOut();
  await device.press('Sign in with a passkey');
  await device.atSettings();
  expect(await device.api('GET', '/session')).toMatchObject({ user: { id: user.id }, session: { method: 'passkey' } });
});

test('an answer that is posted from another site joins an account only by its mailed code', async ({
  start,
  atEnd,
}) => {
  const { server, outside, device } = await startBoth({ start, atEnd });
  outside.postsItsAnswer = true;
  server.import({ email: EMAIL, email_verified: true, totp: TOTP });
  await setOut(device);
  await signInThere(device, 'claimed-owner');
  await device.seesHeading('Confirm your email address');
  await device.looksRight('provider-confirm');
  await device.press('Email me a code');
  await device.type('8-digit code', (await server.mail(EMAIL)).code);
  await device.press('Continue');
  await device.type('Code from your authenticator app', codeFor(TOTP));
  await device.press('Continue');
  await device.press('Not now');
  await device.signOut();

  await setOut(device);
  await device.type('Code from your authenticator app', codeFor(TOTP, 1));
  await device.press('Continue');
  await device.atSettings();
});

test('an owner links an identity, uses it from the element, and unlinks it while securing', async ({
  start,
  atEnd,
}) => {
  const { server, device } = await startBoth({ start, atEnd });
  await device.enrol(EMAIL);
  await device.press('Link Staff <login>');
  await signInThere(device, 'other');
  await device.sees('other@example.com');
  await device.looksRight('settings-identities');
  await server.mail(EMAIL, /Staff <login>/);

  const other = await server.device();
  await other.open('/a-page-with-no-script');
  await other.page.evaluate(async () => {
    await import('/keyturn.js');
    history.replaceState(null, '', '/settings');
    document.querySelector('main').innerHTML = '<keyturn-signin></keyturn-signin>';
  });
  await other.press(BUTTON);
  await signInThere(other, 'other');
  await other.sees(`Signed in as ${EMAIL}`);

  await device.open('/settings/secure');
  await device.press('Secure my account');
  await device.press('Next');
  await device.sees('Check your linked accounts');
  await device.press('Unlink Staff <login>');
  await device.press('Unlink');
  await device.dialogCloses();
  expect(await device.api('GET', '/account/identities')).toEqual({ identities: [] });
});

test('a refusal and a used answer each get a page with a way on', async ({ start, atEnd }) => {
  const { device } = await startBoth({ start, atEnd });
  await setOut(device);
  await device.page.getByRole('link', { name: 'Cancel' }).click();
  await device.seesHeading('You were not signed in with Staff <login>');
  await device.looksRight('provider-refused');
  await device.page.reload();
  await device.seesHeading('That attempt has expired');
  await device.page.getByRole('link', { name: 'Try again' }).click();
  await expect(device.page.getByPlaceholder('Enter any login')).toBeVisible();
  await device.open('/providers/staff/callback?state=unknown&code=1');
  await device.page.getByRole('link', { name: 'Sign in another way' }).click();
  await device.seesHeading('Sign in');
});

test('an administrator adds a provider, and is told who its removal would strand', async ({ start, atEnd }) => {
  const server = await start({ email_sign_in: 'off' });
  const [outside, device] = [
    await startProvider(atEnd, `${server.url}/providers/staff/callback`),
    await server.device(),
  ];
  server.import({ email: 'stranded@example.com', identities: [{ provider: 'staff', subject: 'stranded' }] });
  await device.enrol('admin@example.com', { admin: true });
  await device.open('/admin#apps');
  await device.press('Add a provider');
  await device.page.getByLabel('Kind').selectOption('apple');
  await device.looksRight('console-provider-apple');
  await device.page.getByLabel('Kind').selectOption('oidc');
  await device.type(/^Id/, 'staff');
  await device.sees(`${server.url}/providers/staff/callback`);
  await device.type('Name on the button', 'Staff');
  await device.type('Issuer', outside.issuer);
  await device.type('Client id', CLIENT.client_id);
  await device.type('Client secret', CLIENT.client_secret);
  await device.press('Save');
  await device.dialogCloses();
  await device.looksRight('console-providers');

  outside.stop();
  const other = await server.device();
  await other.open('/providers/staff/begin');
  await other.seesHeading('Staff is not working just now');
  await device.press('Remove Staff');
  await device.sees('Left with no way in (1): stranded@example.com');
  await device.looksRight('console-provider-remove');
  await device.press('Remove');
  await device.sees('No provider is set up.');
});
