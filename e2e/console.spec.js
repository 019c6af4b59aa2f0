import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { BCRYPT, expect, test } from './support/index.js';

const ADMIN = 'admin@example.com';

async function atConsole(server, view) {
  const device = await server.device();
  await device.enrol(ADMIN, { admin: true });
  await device.page.getByRole('link', { name: 'Administration' }).click();
  device.view = (name) => device.page.getByRole('link', { name, exact: true }).click();
  device.secret = (index = 0) => device.page.locator('.secret').nth(index).textContent();
  await device.view(view);
  await device.seesHeading(view);
  return device;
}

test('adoption is shown and steered', async ({ start }) => {
  const server = await start();
  server.import(...['a', 'b', 'c'].map((name) => ({ email: `${name}@example.com`, password_hash: BCRYPT.hash })));
  const admin = await atConsole(server, 'Adoption');
  await admin.sees('1 of 4');
  await expect(admin.page.getByRole('img', { name: 'Sign-ins by method' }).locator('rect')).toHaveCount(2);
  await admin.press('Switch to opt-in');
  await expect(admin.page.locator('li', { hasText: 'Advised' })).toContainText('promote');
  await admin.looksRight('console-adoption');

  await admin.press('Retire passwords');
  await admin.sees('Left with no way in: 3');
  await admin.press('Retire passwords');
  await admin.seesError('must be above 80%');
  await admin.looksRight('console-retire');
  await admin.page.getByLabel('Do it although').check();
  await admin.press('Retire passwords');
  await admin.dialogCloses();
  await admin.press('Restore passwords');
  await admin.sees('Password sign-in is on');
});

test('users are invited, found, changed, recovered, disabled and removed', async ({ start }) => {
  const server = await start();
  server.import(
    ...Array.from({ length: 30 }, (_, number) => ({ email: `user${number}@example.com`, name: '<b>Name</b>' })),
  );
  const [admin, guest] = [await atConsole(server, 'Users'), await server.device()];
  await admin.press('Show more');
  await expect(admin.page.locator('.row')).toHaveCount(31);
  await admin.press('Invite someone');
  await admin.type('Email address', 'guest@example.com');
  await admin.type('Groups', 'staff, ops');
  await admin.press('Invite');
  const link = await admin.secret();
  await admin.looksRight('console-link');
  await admin.press('Done');
  expect((await server.mail('guest@example.com', /invit/)).link).toBe(link);
  await guest.open(link);
  await guest.type('Email address', 'guest@example.com');
  await guest.press('Continue');
  await guest.createPasskey('Phone');
  await guest.atSettings();
  await guest.open('/admin');
  await guest.seesHeading('For administrators');

  for (const [words, found] of [
    ['nobody', 'No user matches'],
    ['USER1', '<b>Name</b>'],
    ['gue', 'staff, ops'],
  ]) {
    await admin.type('Start of an address', words);
    await admin.press('Search');
    await admin.sees(found);
    if (words === 'USER1') await admin.looksRight('console-users');
  }
  await admin.view('guest@example.com');
  await admin.sees('Passkey renamed: Phone');
  await admin.looksRight('console-user');
  await admin.press('Edit');
  await admin.page.getByLabel('Administrator').check();
  await admin.looksRight('console-edit');
  await admin.press('Save');
  await admin.sees('High protection');
  await admin.press('Remove Phone');
  await admin.press('Remove');
  await admin.sees('No passkeys.');
  await admin.press('Recovery link');
  await admin.press('Make the link');
  await guest.open(await admin.secret());
  await admin.press('Done');
  await guest.press('Continue');
  await guest.createPasskey();
  await guest.atSettings();

  await admin.press('Disable');
  await admin.sees('Not signed in anywhere');
  await admin.press('Remove guest@example.com');
  await admin.press('Remove');
  await admin.view(ADMIN);
  await admin.press('Disable');
  await admin.seesError('last administrator');
});

test('an identity check is reviewed', async ({ start }) => {
  const server = await start({ identity: 'review' });
  const admin = await atConsole(server, 'Reviews');
  await admin.sees('Nothing is waiting');
  await admin.looksRight('console-reviews-empty');
  const { id } = await server.invite('owner@example.com', { protection: 'high' });
  await server.admin('PUT', `/users/${id}/identity`, {
    given_name: 'Test',
    family_name: 'Owner',
    birth_date: '1990-01-31',
  });
  const seeker = await server.device();
  await seeker.open('/recover');
  await seeker.proveMailbox('owner@example.com');

  for (const [decision, outcome] of [
    ['Reject', 'The check did not pass'],
    ['Approve', 'Now a safety wait'],
  ]) {
    await seeker.press('Verify your identity');
    await seeker.sees('Waiting for an administrator');
    await admin.page.reload();
    await admin.sees('On the account: Test Owner, 1990-01-31');
    if (decision === 'Reject') await admin.looksRight('console-reviews');
    await admin.press(decision);
    await admin.type('Reason', 'Spoke to them');
    await admin.press(decision);
    await seeker.sees(outcome);
  }
});

test('clients and tokens are made, changed and removed', async ({ start }) => {
  const server = await start();
  const admin = await atConsole(server, 'Apps');
  await admin.press('Add an app');
  await admin.type(/^Name$/, 'Wiki');
  await admin.type('Redirect addresses', 'http://wiki.example.com/callback');
  await admin.press('Save');
  await admin.seesError('must use https');
  await admin.looksRight('console-client');
  await admin.type('Redirect addresses', 'https://wiki.example.com/callback');
  await admin.press('Save');
  const first = await admin.secret(2);
  await admin.press('Done');
  await admin.press('New secret');
  await admin.press('Continue');
  expect(await admin.secret(2)).not.toBe(first);
  await admin.press('Done');
  await admin.press('Edit');
  await admin.page.getByLabel('Ask people for consent').check();
  await admin.press('Save');
  await admin.sees('Asks consent');

  await admin.press('Add a token');
  await admin.type(/^Name$/, 'Billing');
  await admin.press('Save');
  const headers = { authorization: `Bearer ${await admin.secret()}` };
  const works = async () => (await fetch(`${server.url}/metrics`, { headers })).ok;
  await admin.press('Done');
  await admin.sees('Not used yet');
  await admin.looksRight('console-apps');
  expect(await works()).toBe(true);
  for (const [name, empty] of [
    ['Billing', 'No token has been made'],
    ['Wiki', 'No app is registered'],
  ]) {
    await admin.press(`Remove ${name}`);
    await admin.press('Remove');
    await admin.sees(empty);
  }
  expect(await works()).toBe(false);
});

test('a new secret for an app from a file comes with a warning', async ({ start }) => {
  const server = await start();
  const app = { client_id: 'wiki', name: 'Wiki', redirect_uris: ['https://wiki.example.com/callback'] };
  const fields = Object.entries(app).map(([name, value]) => `${name} = ${JSON.stringify(value)}`);
  writeFileSync(join(server.folder, 'apps.toml'), ['[[clients]]', ...fields].join('\n'));
  server.run('apply', 'apps.toml');
  const admin = await atConsole(server, 'Apps');
  await admin.press('New secret');
  await admin.press('Continue');
  await admin.sees('applying it restores the old');
  await admin.looksRight('console-secret');
});

test("a webhook's failure is shown and retried", async ({ start, atEnd }) => {
  let status = 500;
  const receiver = createServer((_, response) => response.writeHead(status).end()).listen(0, '127.0.0.1');
  await once(receiver, 'listening');
  atEnd(() => receiver.close().closeAllConnections());
  const server = await start();
  const admin = await atConsole(server, 'Delivery');
  await admin.press('Add a webhook');
  await admin.type('Address', `http://127.0.0.1:${receiver.address().port}/hook`);
  await admin.press('Save');
  expect(await admin.secret()).toMatch(/^whsec_/);

  await server.invite('a@example.com');
  const errors = async () => (await server.admin('GET', '/outbox')).items.map((message) => message.last_error);
  await expect.poll(errors).toEqual([expect.stringContaining('500')]);
  await admin.press('Done');
  await admin.sees('it answered 500');
  await admin.looksRight('console-delivery');
  await admin.press('Retry');
  await admin.sees('tried again now');
  status = 204;
  await expect.poll(errors, { timeout: 60_000 }).toEqual([]);
});

test('a failed ceremony is explained in the audit log, which is filtered and exported', async ({ start }) => {
  const server = await start();
  const admin = await atConsole(server, 'Audit log');
  const refused = await admin.page.evaluate(async () => {
    const post = (path, body) =>
      fetch(path, { method: 'POST', body: JSON.stringify(body) }).then((reply) => reply.json());
    const publicKey = PublicKeyCredential.parseRequestOptionsFromJSON(await post('/webauthn/login/begin'));
    const credential = (await navigator.credentials.get({ publicKey })).toJSON();
    credential.response.userHandle = 'AAAA';
    return post('/webauthn/login/finish', credential);
  });
  expect(refused.detail).not.toContain('handle');
  await admin.page.reload();
  await admin.sees(/Wrong user handle: expected \S+, received AAAA/);
  await admin.looksRight('console-audit');

  await admin.page.getByLabel('Kind').selectOption('refused');
  await admin.type(/^User$/, ADMIN);
  await admin.press('Filter');
  await expect(admin.page.locator('.row')).toHaveCount(1);
  const [file] = await Promise.all([admin.page.waitForEvent('download'), admin.view('Export as CSV')]);
  expect(
    readFileSync(await file.path(), 'utf8')
      .trim()
      .split('\n'),
  ).toHaveLength(2);
  await admin.type('To', '2020-01-01');
  await admin.press('Filter');
  await admin.sees('No event matches');
});

test('the inspector decodes a real response and points out a wrong expectation', async ({ start }) => {
  const device = await (await start()).device();
  const [request] = await Promise.all([device.page.waitForRequest('**/register/finish'), device.enrol(ADMIN)]);
  await device.signOut();
  await device.open('/inspect');
  await device.looksRight('inspect-empty');
  await device.type('Value', request.postData());
  await device.page.getByText('What you expected').click();
  await device.type('RP ID', 'example.com');
  await device.press('Inspect');
  await device.sees('registration_response');
  await expect(device.page.locator('#result .notice.bad').first()).toContainText('example.com');
  await device.looksRight('inspect');
});

test('a Spanish browser gets Spanish pages and mail, in the operator’s colour', async ({ start }) => {
  const server = await start({ rp_name: 'Ejemplo', accent: '#ffcc00' });
  const device = await server.device({ context: { locale: 'es-ES' } });
  await device.open('/signin');
  await device.looksRight('spanish-signin');
  await device.type('Dirección de correo', 'a@example.com');
  await device.press('Enviarme un código');
  const { text, code } = await server.mail('a@example.com');
  expect(text).toContain('Escribe este');
  await device.type('Código de 8 dígitos', code);
  await device.press('Continuar');
  await device.press('Crear una llave de acceso');
  await device.press('Guardar y continuar');
  await device.sees('Sesión iniciada (Correo)');
  await device.looksRight('spanish-settings');
  await device.open('/recover');
  await device.seesHeading('Recupera tu cuenta');
  await device.open('/nothing');
  await device.looksRight('not-found');
});

test('a webhook whose receiver is gone shows as switched off, and can be switched on', async ({ start, atEnd }) => {
  const server = await start();
  const receiver = createServer((_, response) => response.writeHead(410).end()).listen(0, '127.0.0.1');
  await once(receiver, 'listening');
  atEnd(() => receiver.close());
  await server.admin('POST', '/webhooks', { url: `http://127.0.0.1:${receiver.address().port}/`, events: ['account'] });
  const admin = await server.device();
  await admin.enrol('admin@example.com', { admin: true });
  await expect.poll(async () => (await server.admin('GET', '/webhooks')).items[0].disabled_at).toBeTruthy();
  await admin.open('/admin#delivery');
  await admin.sees('answered 410 Gone');
  await admin.looksRight('console-webhook-off');
  receiver.close().closeAllConnections();
  await admin.press('Switch on');
  await expect(admin.page.getByText('Switched off')).toHaveCount(0);
});
