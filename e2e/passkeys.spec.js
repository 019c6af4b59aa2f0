import { expect, SECURITY_KEY, test } from './support/index.js';

const EMAIL = 'owner@example.com';

for (const path of ['', '/auth']) {
  test(`the set-up link leads to a named passkey that signs in from autofill, under "${path}/"`, async ({ start }) => {
    const server = await start({ path });
    const device = await server.device({ autofill: true });
    const look = (name) => path || device.looksRight(name);
    await device.open(server.setupLink);
    await look('setup');
    await device.type('Email address', EMAIL);
    await device.press('Continue');
    await device.seesHeading('Create your passkey');
    await look('offer');
    await device.press('Create a passkey');
    await expect(device.page.getByLabel('Passkey name')).toHaveValue(/\w/);
    await look('name');
    await device.type('Passkey name', 'Work <b>laptop</b>');
    await device.page.keyboard.press('Enter');
    await device.sees('Work <b>laptop</b>');
    await device.sees('Not used yet');

    await device.press('Sign out');
    await device.sees('Signed in with this');
    await device.sees('Last used');
    await look('settings');
    await device.open(server.setupLink);
    await device.seesHeading('This link no longer works');
    await look('link-dead');
  });
}

test('the button signs in and follows only a listed return address', async ({ start }) => {
  const server = await start();
  const device = await server.device();
  await device.enrol(EMAIL);
  await device.signOut();
  await device.looksRight('signin');
  for (const [wanted, reached] of [
    ['/contacts?a=1&b=x%26y', '/contacts?a=1&b=x%26y'],
    ['//evil.example/', '/settings'],
  ]) {
    await device.open(`/signin?return_to=${encodeURIComponent(wanted)}`);
    await device.press('Sign in with a passkey');
    await expect(device.page).toHaveURL(server.url + reached);
    await device.signOut();
  }
});

test('a key that is not discoverable signs in once the address is typed', async ({ start }) => {
  const device = await (await start()).device({ authenticator: { ...SECURITY_KEY, hasResidentKey: false } });
  await device.open((await device.server.invite(EMAIL)).link);
  await device.press('Continue');
  await device.press('Create a passkey');
  await device.sees('does not sync');
  await device.press('Save and continue');
  await device.sees('Your only passkey is on one device');
  await expect(device.page.getByText('Synced')).toHaveCount(0);
  expect((await device.api('GET', '/account/passkeys')).passkeys[0].discoverable).toBe(false);

  await device.signOut();
  await device.press('Sign in with a passkey');
  await device.seesError('No passkey was used');
  await device.looksRight('signin-error');
  await device.type('Email address', EMAIL.toUpperCase());
  await device.page.keyboard.press('Enter');
  await device.atSettings();
});

test('the same device is refused a second passkey, and another device gets one with a distinct name', async ({
  start,
}) => {
  const device = await (await start()).device();
  await device.enrol(EMAIL);
  await device.addAnother();
  await device.seesError('already set up here');

  const names = [];
  for (const _ of ['second', 'third']) {
    await device.swapAuthenticator(SECURITY_KEY);
    await device.addAnother('A security key');
    await device.seesHeading('Passkey created');
    names.push(await device.page.getByLabel('Passkey name').inputValue());
    if (names.length === 1) await device.looksRight('dialog-name');
    await device.press('Save');
    await expect(device.page.locator('#passkeys li')).toHaveCount(names.length + 1);
  }
  expect(names[0]).not.toBe(names[1]);
  await device.press('Rename First');
  await device.type('Passkey name', 'Phone');
  await device.press('Save');
  await device.sees('Passkey renamed: Phone');
  await device.signOut();
  await device.press('Sign in with a passkey');
  await expect(device.page.locator('#passkeys li', { hasText: 'Signed in with this' })).toContainText(names[1]);
});

test('removal steps up first, and tells the password manager', async ({ start }) => {
  const device = await (await start()).device();
  await device.enrol(EMAIL);
  await device.signOut();
  await device.proveMailbox(EMAIL);
  await device.press('Remove First');

  await device.verifies(false);
  await device.press('Remove');
  await device.seesError('No passkey was used');
  await device.looksRight('dialog-error');
  await device.verifies(true);
  await device.press('Remove');
  await device.sees('You have no passkeys yet');
  await device.sees('Confirmed with a passkey');
  await expect.poll(device.credentials).toEqual([]);
  await device.looksRight('settings-empty');
});

test('the last way in stays, and another session can be ended', async ({ start }) => {
  const server = await start();
  const [device, other] = [await server.device(), await server.device()];
  await device.enrol(EMAIL, { email_verified: false });
  await other.addCredential((await device.credentials())[0]);
  await other.open('/signin');
  await other.press('Sign in with a passkey');
  await other.atSettings();

  await device.page.reload();
  await device.press('End session');
  await expect(device.page.locator('#sessions li')).toHaveCount(1);
  await other.addAnother();
  await other.seesHeading('Sign in');

  await device.press('Remove First');
  await device.press('Remove');
  await device.seesError('last way to sign in');
  expect(await device.credentials()).toHaveLength(1);
});

test('hand-written fetch and navigator.credentials calls are enough', async ({ start }) => {
  const server = await start();
  const device = await server.device();
  const token = new URL((await server.invite(EMAIL)).link).searchParams.get('token');
  await device.open('/healthz');
  const answer = await device.page.evaluate(async (token) => {
    const post = (path, body) =>
      fetch(path, { method: 'POST', body: JSON.stringify(body) }).then((reply) => reply.json());
    const bytes = (text) => Uint8Array.fromBase64(text, { alphabet: 'base64url' });
    const text = (buffer) => btoa(String.fromCharCode(...new Uint8Array(buffer)));

    await post('/link', { token });
    const creation = await post('/webauthn/register/begin');
    const made = await navigator.credentials.create({
      publicKey: PublicKeyCredential.parseCreationOptionsFromJSON(creation),
    });
    await post('/webauthn/register/finish', made);
    await fetch('/session', { method: 'DELETE' });

    const request = await post('/webauthn/login/begin');
    const { id, rawId, type, response } = await navigator.credentials.get({
      publicKey: { ...request, challenge: bytes(request.challenge) },
    });
    const fields = ['clientDataJSON', 'authenticatorData', 'signature', 'userHandle'].map((name) => [
      name,
      text(response[name]),
    ]);
    await post('/webauthn/login/finish', { id, rawId: text(rawId), type, response: Object.fromEntries(fields) });
    return (await fetch('/session')).json();
  }, token);
  expect(answer).toMatchObject({ user: { email: EMAIL }, session: { method: 'passkey', user_verified: true } });
});
