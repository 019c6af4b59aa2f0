// People are made in the real old systems, whose databases are then imported.
import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join, resolve } from 'node:path';
import { passkey } from '@better-auth/passkey';
import { betterAuth } from 'better-auth';
import { getMigrations } from 'better-auth/db/migration';
import { toNodeHandler } from 'better-auth/node';
import { admin, anonymous, twoFactor, username } from 'better-auth/plugins';
import pg from 'pg';
import { expect, test } from './support/index.js';
import { startProgram } from './support/programs.js';
import { freePort, newDatabase, TARGET } from './support/server.js';
import { codeFor } from './support/totp.js';

const PASSWORD = "old site's password";

async function withPassword(device, name, { password = PASSWORD, totp } = {}) {
  await device.open('/signin');
  await device.type('Email or user name', name);
  await device.type(/^\s*Password\s*$/, password);
  await device.press('Sign in');
  if (!totp) return;
  await device.type('Code from your authenticator app', codeFor(totp));
  await device.press('Continue');
}

/** Gives the user, and signs out again. */
async function arrives(device) {
  await device.atSettings();
  const { user } = await device.api('GET', '/session');
  await device.signOut();
  return user;
}

async function withPasskey(device) {
  await device.open('/signin');
  await device.press('Sign in with a passkey');
  return arrives(device);
}

test('everyone moves from Django with allauth and django-otp', async ({ start, atEnd }) => {
  const [server, port] = [await start(), await freePort()];
  const site = resolve('e2e/support/django_site.py');
  const options = { cwd: server.folder, env: { ...process.env, PYTHONPATH: join(TARGET, '../tools/python') } };
  const manage = (...args) => execFileSync('python3', [site, ...args], { ...options, encoding: 'utf8' });
  const apps = JSON.parse(manage('seed'));
  await startProgram(atEnd, port, 'python3', [site, 'runserver', '--noreload', `127.0.0.1:${port}`], options);

  const device = await server.device();
  const { page } = device;
  await device.open(`http://localhost:${port}/accounts/login/`);
  await page.getByLabel('Username').fill('passkey');
  await page.getByLabel('Password').fill(PASSWORD);
  await device.press('Sign In');
  await page.waitForURL('**/reauthenticate/**');
  await page.getByLabel('Password').fill(PASSWORD);
  await device.press('Confirm');
  await page.getByLabel('Passwordless').check();
  await device.press('Add');
  await page.waitForURL((url) => !url.pathname.endsWith('/add/'));

  const withoutOurOwn = (text) => text.split('\n').map((line) => ({ ...JSON.parse(line), id: 0, user_handle: 0 }));
  const exportOf = (imported) =>
    withoutOurOwn(imported.run('export')).map((user) => ({
      ...user,
      passkeys: user.passkeys?.length,
      created_at: 0,
      last_sign_in_at: 0,
    }));
  expect(server.run('import', 'site.db')).toMatch(/7 new accounts[\s\S]* 0 have no way in$/);
  expect(server.run('export')).toContain('[{"provider":"google","subject":"108234567890123456789"}]');
  for (const flags of [[], ['--natural-foreign']]) {
    const other = await start();
    writeFileSync(join(other.folder, 'dump.json'), manage('dumpdata', ...flags));
    other.run('import', 'dump.json');
    expect(exportOf(other)).toEqual(exportOf(server));
  }

  server.run('migration', 'stage', 'opt-in');
  await withPassword(device, 'plain@example.com');
  expect(await arrives(device)).toMatchObject({ given_name: 'Plain', groups: ['staff'], email_verified: true });
  await withPassword(device, 'noaddress');
  expect(await arrives(device)).toMatchObject({ username: 'NoAddress', email: null });
  await withPassword(device, 'unverified');
  expect(await arrives(device)).toMatchObject({ email_verified: false });
  for (const [name, totp] of Object.entries(apps)) {
    await withPassword(device, name, { totp });
    expect(await arrives(device)).toMatchObject({ username: name, has_totp: true });
  }
  await withPassword(device, 'banned');
  await device.seesError('disabled');
  // allauth asked for the passkey after the password, so the password alone must not do here.
  await withPassword(device, 'passkey');
  await device.seesError('do not match');
  expect(await withPasskey(device)).toMatchObject({ username: 'passkey', protection: 'high' });
});

async function startBetterAuth(atEnd, secret) {
  const [port, database] = [await freePort(), await newDatabase('better_auth')];
  const url = `http://localhost:${port}`;
  const options = {
    secret,
    baseURL: url,
    database: new pg.Pool({ connectionString: database }),
    emailAndPassword: { enabled: true },
    telemetry: { enabled: false },
    logger: { disabled: true },
    plugins: [username(), twoFactor(), passkey(), admin(), anonymous()],
  };
  await (await getMigrations(options)).runMigrations();
  const auth = betterAuth(options);
  const handle = toNodeHandler(auth);
  const site = createServer((request, response) =>
    request.url === '/' ? response.end('') : handle(request, response),
  );
  await once(site.listen(port, '127.0.0.1'), 'listening');
  atEnd(() => options.database.end());
  atEnd(() => site.close().closeAllConnections());
  const { internalAdapter } = await auth.$context;
  return { url, internalAdapter, database, sql: (text) => options.database.query(text) };
}

test('everyone moves from Better Auth, which goes on taking changes meanwhile', async ({ start, atEnd }) => {
  const secret = 'the-old-sites-own-secret-of-enough-characters';
  const [server, old] = [await start(), await startBetterAuth(atEnd, secret)];
  const [device, elsewhere] = [await server.device(), await server.device()];
  const call = async (path, data, { page } = device) => {
    const reply = await page.request.post(`${old.url}/api/auth${path}`, { data, headers: { origin: old.url } });
    expect(reply.ok(), await reply.text()).toBe(true);
    return reply.json();
  };
  const signUp = (name, on) =>
    call('/sign-up/email', { name, username: name, email: `${name}@example.com`, password: PASSWORD }, on);

  await signUp('totp');
  const { totpURI: totp } = await call('/two-factor/enable', { password: PASSWORD });
  await call('/two-factor/verify-totp', { code: codeFor(totp) });
  await signUp('unfinished');
  await call('/two-factor/enable', { password: PASSWORD });
  await signUp('passkey');
  await device.open(old.url);
  const response = await device.page.evaluate(async () => {
    const options = await (await fetch('/api/auth/passkey/generate-register-options')).json();
    const publicKey = PublicKeyCredential.parseCreationOptionsFromJSON(options);
    return (await navigator.credentials.create({ publicKey })).toJSON();
  });
  await call('/passkey/verify-registration', { response });
  const [banned, changer] = [await signUp('banned'), await signUp('changer', elsewhere)];
  await old.internalAdapter.linkAccount({ userId: changer.user.id, providerId: 'github', accountId: '583231' });
  await call('/sign-out', {});
  await call('/sign-in/anonymous', {});
  await signUp('boss');
  await old.sql(`UPDATE "user" SET role = 'admin' WHERE username = 'boss'`);
  await call('/admin/ban-user', { userId: banned.user.id });

  expect(() => server.run('import', '--dry-run', old.database)).toThrow(/--source-secret FILE.*totp@example.com/);
  writeFileSync(join(server.folder, 'secret'), `BETTER_AUTH_SECRET=${secret}\n`);
  const move = (...flags) => server.run('import', old.database, '--source-secret', 'secret', ...flags);
  expect(move()).toMatch(/6 new accounts[\s\S]* 0 have no way in$/);
  expect(server.run('export').match(/"identities":\[.+?]/g)).toEqual([
    '"identities":[{"provider":"github","subject":"583231"}]',
  ]);

  server.run('migration', 'stage', 'opt-in');
  expect(await withPasskey(device)).toMatchObject({ username: 'passkey' });
  await withPassword(device, 'TOTP', { totp });
  expect(await arrives(device)).toMatchObject({ has_totp: true });
  await withPassword(device, 'unfinished@example.com');
  expect(await arrives(device)).toMatchObject({ has_totp: false });
  await withPassword(device, 'boss');
  expect(await arrives(device)).toMatchObject({ admin: false, claims: { role: 'admin' } });
  await withPassword(device, 'changer');
  expect(await arrives(device)).toMatchObject({ external_id: changer.user.id });
  await withPassword(device, 'banned');
  await device.seesError('disabled');

  await call('/change-password', { currentPassword: PASSWORD, newPassword: 'a newer password' }, elsewhere);
  await call('/admin/unban-user', { userId: banned.user.id });
  expect(move('--update')).toContain('2 of them changed');
  await withPassword(device, 'changer');
  await device.seesError('do not match');
  await withPassword(device, 'changer', { password: 'a newer password' });
  await arrives(device);
  await withPassword(device, 'banned');
  await arrives(device);
});
