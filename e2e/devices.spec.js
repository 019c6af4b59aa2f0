import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { expect, SECURITY_KEY, test } from './support/index.js';

const EMAIL = 'owner@example.com';

async function scanInvitation(device) {
  await device.addAnother('Another phone or computer');
  await expect(device.page.getByAltText('QR code of the link')).toBeVisible();
  const path = join(device.server.folder, 'screen.png');
  await device.page.screenshot({ path });
  return execFileSync('zbarimg', ['--quiet', '--raw', '--nodbus', path], { encoding: 'utf8' }).trim();
}

for (const protection of ['standard', 'high']) {
  test(`a ${protection} account gets a passkey on a second device, by its QR code`, async ({ start }) => {
    const server = await start();
    const [trusted, phone, onlooker] = [await server.device(), await server.device(), await server.device()];
    const looksRight = (device, name) => protection === 'high' || device.looksRight(name);
    await trusted.enrol(EMAIL, { protection });
    await trusted.press('Add another device');
    await looksRight(trusted, 'add-where');
    await trusted.press('Cancel');
    const link = await scanInvitation(trusted);
    await looksRight(trusted, 'invite');

    await phone.open(link);
    await phone.press('Continue');
    await phone.seesHeading('Type this on your other device');
    await phone.page.reload();
    await phone.seesHeading('Type this on your other device');
    await looksRight(phone, 'device-code');
    await onlooker.open(link);
    await onlooker.press('Continue');
    await onlooker.seesHeading('This link no longer works');
    await looksRight(onlooker, 'device-dead');

    await trusted.sees('Chrome (Linux) has opened the link');
    await trusted.type('Code on that device', '1');
    await trusted.press('Approve');
    await trusted.seesError('That is wrong');
    await looksRight(trusted, 'invite-approve');
    await trusted.type('Code on that device', await phone.page.locator('#device-code').textContent());
    await trusted.press('Approve');
    await phone.press('Create a passkey');
    await expect(trusted.page.locator('#passkeys li')).toHaveCount(2);
    await server.mail(EMAIL, /passkey was added/);
    await phone.press('Sign in with a passkey');
    await phone.atSettings();
    expect((await phone.api('GET', '/account/passkeys')).fresh).toBe(true);
  });
}

test('a typed link, on a device that has the passkey already; and one that is cancelled', async ({ start }) => {
  const server = await start();
  const [trusted, laptop] = [await server.device(), await server.device()];
  await trusted.enrol(EMAIL);
  await laptop.addCredential((await trusted.credentials())[0]);
  await laptop.open('/device');
  await laptop.type('The end of the link', 'wrong');
  await laptop.press('Continue');
  await laptop.seesError('That is wrong');
  await laptop.looksRight('device-typed');
  await laptop.type('The end of the link', (await scanInvitation(trusted)).split('#')[1]);
  await laptop.press('Continue');
  await laptop.seesHeading('Type this on your other device');
  await trusted.press('Cancel');
  await laptop.seesHeading('This link no longer works');

  await laptop.open(await scanInvitation(trusted));
  await laptop.press('Continue');
  await laptop.seesHeading('Type this on your other device');
  await trusted.type('Code on that device', await laptop.page.locator('#device-code').textContent());
  await trusted.press('Approve');
  await laptop.press('Create a passkey');
  await laptop.seesHeading('This device has a passkey already');
});

test('after a security key, a computer is offered its own passkey, less often, and not if shared', async ({
  start,
}) => {
  const device = await (await start()).device({ authenticator: SECURITY_KEY });
  await device.enrol(EMAIL);
  const options = { protocol: 'ctap2', transport: 'internal', hasResidentKey: true, hasUserVerification: true };
  const { authenticatorId } = await device.devtools.send('WebAuthn.addVirtualAuthenticator', {
    options: { ...options, isUserVerified: true, automaticPresenceSimulation: false },
  });
  const signInAfter = async (days) => {
    await device.page.clock.setSystemTime(Date.now() + days * 86_400_000);
    await device.signOut();
    await device.press('Sign in with a passkey');
  };
  await signInAfter(0);
  await device.seesHeading('Is this computer yours?');
  await device.looksRight('offer-here');
  await device.press('Not now');
  await signInAfter(2);
  await device.atSettings();
  await signInAfter(4);
  await device.press("It's shared");
  await signInAfter(400);
  await device.atSettings();

  await device.page.evaluate(() => localStorage.clear());
  await signInAfter(0);
  await device.seesHeading('Is this computer yours?');
  await device.devtools.send('WebAuthn.setAutomaticPresenceSimulation', { authenticatorId, enabled: true });
  await device.press("It's mine: create a passkey");
  await expect(device.page.locator('#passkeys li')).toHaveCount(2);
});

test('in immediate mode one button signs in, or leads to the other ways with no error', async ({ start }) => {
  const server = await start();
  const [owner, stranger] = [await server.device({ immediate: true }), await server.device({ immediate: true })];
  await stranger.open('/signin');
  await stranger.sees('Other ways to sign in');
  await stranger.looksRight('signin-immediate');
  await stranger.press('Sign in');
  await stranger.sees('Email me a code');
  await expect(stranger.page.getByRole('alert').filter({ hasText: /./ })).toHaveCount(0);
  const outcomes = async () => (await server.admin('GET', '/passkey-health')).counts.map(({ outcome }) => outcome);
  await expect.poll(outcomes).toEqual(['unused']);

  await owner.enrol(EMAIL);
  await owner.signOut();
  await owner.press('Sign in');
  await owner.atSettings();
});

test('PRF results reach the app, and never the server', async ({ start }) => {
  const server = await start();
  const device = await server.device({ authenticator: { hasPrf: true } });
  await device.open((await server.invite(EMAIL)).link);
  await device.press('Continue');
  await device.sees('Create your passkey');
  const sent = [];
  device.page.on('request', (request) => sent.push(request.postData() ?? ''));
  const secrets = await device.page.evaluate(async () => {
    const { keyturn } = await import('/keyturn.js');
    const prf = { eval: { first: new TextEncoder().encode('a salt') } };
    const all = [(await keyturn.register({ prf })).prf, (await keyturn.signIn({ prf })).prf];
    await keyturn.stepUp({ prf, onPrf: (outputs) => all.push(outputs) });
    return all.map(({ results }) =>
      new Uint8Array(results.first).toBase64({ alphabet: 'base64url', omitPadding: true }),
    );
  });
  expect([secrets[0].length, ...secrets]).toEqual([43, ...Array(3).fill(secrets[0])]);
  expect(sent.filter((body) => body.includes('clientDataJSON'))).toHaveLength(3);
  expect(sent.filter((body) => body.includes(secrets[0]) || body.includes('"prf"'))).toEqual([]);
});
