import { BCRYPT, expect, test } from './support/index.js';

const EMAIL = 'owner@example.com';
const account = (email) => ({ email, email_verified: true, password_hash: BCRYPT.hash });

async function withPassword(device, { email = EMAIL, password = BCRYPT.password, leads = true } = {}) {
  await device.open('/signin');
  await device.type('Email address', email);
  if (!leads) await device.press('Use a password');
  await device.type(/^\s*Password\s*$/, password);
  await device.press('Sign in');
}

test('an imported user goes through all five stages and the retirement of passwords', async ({ start }) => {
  const server = await start();
  const device = await server.device();
  const stage = (name) => server.run('migration', 'stage', name);
  const offersAutofill = (count) =>
    expect(device.page.locator('[autocomplete="username webauthn"]')).toHaveCount(count);
  const signUp = async (email) => {
    const newcomer = await server.device();
    await newcomer.open('/signin');
    await newcomer.proveMailbox(email);
    return newcomer;
  };
  server.import(account(EMAIL));

  stage('opt-in');
  await withPassword(device, { password: 'wrong' });
  await device.seesError('do not match');
  await offersAutofill(0);
  await device.looksRight('signin-password-leads');
  await withPassword(device);
  await device.sees('Set up a passkey');
  await device.signOut();

  stage('promote');
  await withPassword(device);
  await device.seesHeading('Sign in faster next time');
  await device.looksRight('promote');
  await device.createPasskey();
  await device.signOut();
  await withPassword(device);
  await device.signOut();

  stage('autofill-first');
  await device.page.reload();
  await offersAutofill(1);
  await device.looksRight('signin-passkey-leads');
  await device.press('Sign in with a passkey');
  await device.signOut();
  const early = await signUp('early@example.com');
  await early.type('New password', 'quiet walrus umbrella 41');
  await early.looksRight('new-password');
  await early.press('Continue');
  await early.sees('Password set');

  stage('passkey-signup');
  const late = await signUp('late@example.com');
  await late.press('Use email instead');
  await expect(late.page.getByRole('button', { name: 'Set a password' })).toBeVisible();

  stage('phase-out');
  await late.page.reload();
  await late.atSettings();
  await expect(late.page.getByRole('button', { name: 'Set a password' })).toHaveCount(0);
  await withPassword(device, { leads: false });
  await device.signOut();

  expect(() => server.run('migration', 'retire-passwords')).toThrow(/must be above 80%/);
  for (const other of [early, late]) {
    await other.press('Set up a passkey');
    await other.seesHeading('Passkey created');
  }
  server.run('migration', 'retire-passwords');
  await device.page.reload();
  await expect(device.page.locator('[type=password]')).toHaveCount(0);
  await device.press('Sign in with a passkey');
  await device.sees('no longer used to sign in');
  const status = JSON.parse(server.run('migration', 'status', '--json'));
  expect(status).toMatchObject({ adoption: 1, prompts: { shown: 2, accepted: 1, dismissed: 1 } });
});

test('"Not now" is not asked again at the next sign-in', async ({ start }) => {
  const server = await start();
  const device = await server.device();
  server.import(account(EMAIL));
  await withPassword(device, { leads: false });
  await device.press('Not now');
  await device.signOut();
  await withPassword(device, { leads: false });
  await device.atSettings();
});

test('where the browser can, a passkey is made with no prompt', async ({ start }) => {
  const server = await start();
  const device = await server.device();
  // Chromium's virtual authenticator never answers a conditional create, so this answers as a password manager does.
  await device.page.addInitScript(() => {
    const create = navigator.credentials.create.bind(navigator.credentials);
    PublicKeyCredential.getClientCapabilities = async () => ({ conditionalCreate: true });
    navigator.credentials.create = async ({ mediation, publicKey }) => {
      if (mediation !== 'conditional') throw new Error('a prompt was shown');
      const { id, rawId, response } = await create({ publicKey });
      const attestationObject = new Uint8Array(response.attestationObject);
      const flagsAt = attestationObject.length - response.getAuthenticatorData().byteLength + 32;
      attestationObject[flagsAt] &= ~0b101;
      return { id, rawId, response: { clientDataJSON: response.clientDataJSON, attestationObject } };
    };
  });
  server.import(account(EMAIL));
  await withPassword(device, { leads: false });
  await device.sees('cannot confirm account changes until it has signed in');
  await device.signOut();
  await device.press('Sign in with a passkey');
  await device.atSettings();
  expect((await device.api('GET', '/account/passkeys')).passkeys).toMatchObject([{ trusted: true }]);
});

test('a forgotten password is replaced by way of the mailbox', async ({ start }) => {
  const server = await start();
  const device = await server.device();
  server.import(account(EMAIL));
  await device.open('/recover');
  await device.proveMailbox(EMAIL);
  await device.press('Choose a new password');
  await device.type('New password', 'password12345');
  await device.press('Continue');
  await device.seesError('too easy to guess');
  await device.type('New password', 'quiet walrus umbrella 41');
  await device.press('Continue');
  await device.signOut();
  await withPassword(device, { password: 'quiet walrus umbrella 41', leads: false });
  await device.sees(/Sign in faster next time|Your account/);
});
