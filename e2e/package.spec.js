// The npm package, as its packed file installs.
import { execFileSync, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import express from 'express';
import { verifyAccessToken, verifySession, verifyStepUp, verifyWebhook, webhook } from '../web/server.js';
import { newFolder } from './support/folders.js';
import { expect, test } from './support/index.js';
import { startProgram } from './support/programs.js';
import { freePort } from './support/server.js';

const EMAIL = 'owner@example.com';

/** Unpacks the package in a project, with these of our own modules beside it. */
function install(folder, ...others) {
  const installed = join(folder, 'node_modules/keyturn');
  mkdirSync(installed, { recursive: true });
  const archive = execFileSync('npm', ['pack', '--silent', '--pack-destination', folder], {
    cwd: 'web',
    encoding: 'utf8',
  });
  execFileSync('tar', ['-xzf', join(folder, archive.trim()), '-C', installed, '--strip-components=1']);
  for (const name of others) symlinkSync(resolve('node_modules', name), join(folder, 'node_modules', name));
  return folder;
}

const evaluate = (cwd, script) =>
  execFileSync(process.execPath, ['--input-type=module', '-e', script], { cwd, encoding: 'utf8' });

test.describe('packed', () => {
  // Packing writes the type declarations into the source folder.
  test.describe.configure({ mode: 'default' });

  test('it needs nothing else, has types, and renders on a server', async ({ atEnd }) => {
    const bare = install(newFolder(atEnd));
    expect(JSON.parse(readFileSync(join(bare, 'node_modules/keyturn/package.json'))).dependencies).toBeUndefined();
    evaluate(bare, "import 'keyturn'; import 'keyturn/server'");

    const folder = install(newFolder(atEnd), 'react', 'react-dom', '@types');
    const check = (type) => {
      const source = `import { Keyturn } from 'keyturn'; import { useSession } from 'keyturn/react'; import { verifySession } from 'keyturn/server';
        export const a: ${type} = (await new Keyturn({ url: '' }).signIn()).user.id;
        export const b: ${type} = useSession().status;
        export const c: ${type} = (await verifySession('', { url: '' })).sub;`;
      writeFileSync(join(folder, 'caller.mts'), source);
      const flags = [
        '--noEmit',
        '--pretty',
        'false',
        '--strict',
        '--module',
        'nodenext',
        '--target',
        'es2023',
        'caller.mts',
      ];
      return spawnSync(resolve('node_modules/.bin/tsc'), flags, { cwd: folder, encoding: 'utf8' }).stdout;
    };
    expect(check('string')).toBe('');
    expect(check('number').match(/^caller/gm)).toHaveLength(3);
    const rendered = evaluate(
      folder,
      `import { createElement as h } from 'react'; import { renderToString } from 'react-dom/server'; import * as k from 'keyturn/react';
       const Status = () => k.useSession().status;
       console.log(renderToString(h(k.KeyturnProvider, { url: 'x', bearer: true }, h(Status), h(k.SignIn), h(k.Passkeys), h(k.StepUp, {}, 'Go'))))`,
    );
    expect(rendered).toMatch(/^loading<div><\/div><div><\/div><button.*>Go</);
  });

  test('the React example signs in, makes a passkey, steps up and signs out', async ({ start, atEnd }) => {
    // Laid out as in a clone, with a React of its own: the bundler also heeds what is in the folders above.
    const [clone, port] = [newFolder(atEnd), await freePort()];
    const filter = (path) => !/node_modules|\.venv/.test(path);
    for (const name of ['examples', 'tsconfig.json']) cpSync(name, join(clone, name), { recursive: true, filter });
    symlinkSync(resolve('web'), join(clone, 'web'));
    const cwd = install(join(clone, 'examples/react'), 'express', 'esbuild', 'scheduler');
    for (const name of ['node_modules/react', 'node_modules/react-dom'])
      cpSync(name, join(cwd, name), { recursive: true });
    const server = await start({ origins: `http://localhost:${port}` });
    const { token } = await server.admin('POST', '/tokens', { name: 'example', scopes: ['step-up'] });
    await startProgram(atEnd, port, process.execPath, ['server.js'], {
      cwd,
      env: { PORT: port, KEYTURN_URL: server.url, API_TOKEN: token },
    });
    const device = await server.device();
    await device.open(`http://localhost:${port}`);
    await device.proveMailbox(EMAIL);
    await device.press('Set up a passkey');
    await device.sees('Add another device');
    await device.press('Ask the backend');
    await device.sees(`The backend knows you as ${EMAIL}`);
    const sent = device.page.waitForRequest('**/api/transfer');
    await device.press('Send 120.00');
    await device.sees('Sent 120.00');
    const again = (path, headers) =>
      fetch(`http://localhost:${port}/api/${path}`, { method: 'POST', headers }).then((reply) => reply.json());
    const { authorization } = (await sent).headers();
    expect(
      [await again('transfer', { authorization }), await again('me', { authorization }), await again('me')].map(
        ({ code }) => code,
      ),
    ).toEqual(['expired', 'wrong_kind', 'missing']);
    await device.press('Sign out');
    await device.press('Sign in with a passkey');
    await device.seesHeading(`Hello, ${EMAIL}`);
  });
});

test('each check takes its own kind of token and no other', async ({ start }) => {
  const [server, resource] = [await start(), 'https://api.example.com'];
  const [{ url }, device] = [server, await server.device()];
  await device.enrol(EMAIL);
  const tokens = await device.page.evaluate(async () => {
    const { keyturn } = await import('/keyturn.js');
    return { session: await keyturn.token(), stepUp: await keyturn.stepUp({ action: 'pay' }) };
  });
  const { client_id, client_secret } = await server.admin('POST', '/clients', {
    name: 'Job',
    client_credentials: true,
    resources: [resource],
  });
  const body = new URLSearchParams({ grant_type: 'client_credentials', client_id, client_secret });
  tokens.machine = (await (await fetch(`${url}/oidc/token`, { method: 'POST', body })).json()).access_token;
  const checks = {
    session: (from) => verifySession(from, { url: `${url}/` }),
    stepUp: (from) => verifyStepUp(from, { url, action: 'pay' }),
    machine: (from) => verifyAccessToken(from, { url, resource: `${resource}/`, machines: true }),
    person: (from) => verifyAccessToken(from, { url, resource }),
  };
  const outcome = (check) =>
    check.then(
      () => 'ok',
      (error) => error.code,
    );
  for (const [kind, token] of Object.entries(tokens)) {
    const request = new Request(url, { headers: { authorization: `Bearer ${token}` } });
    for (const [other, check] of Object.entries(checks))
      expect(await outcome(check(request)), `${kind} as ${other}`).toBe(kind === other ? 'ok' : 'wrong_kind');
    const [header, , signature] = token.split('.');
    for (const forged of [`${header}.${btoa('{"sub":"1"}')}.${signature}`, `${header}.e30.`, `${header}.%.%`, 'a.b.c'])
      expect(await outcome(checks[kind](forged))).toBe('invalid');
  }
  expect(await outcome(verifyStepUp(tokens.stepUp, { url, action: 'other' }))).toBe('invalid');
  expect(await outcome(verifySession(tokens.session, { url, audience: resource }))).toBe('invalid');
  const now = Date.now;
  Date.now = () => now() + 3_600_000;
  expect(await outcome(checks.session(tokens.session)).finally(() => (Date.now = now))).toBe('expired');
});

test('a webhook passes through Express only as it was signed', async ({ start, atEnd }) => {
  const [server, port, seen] = [await start(), await freePort(), []];
  const url = `http://127.0.0.1:${port}/hook`;
  const { secret } = await server.admin('POST', '/webhooks', { url, events: ['account'] });
  const app = express().post('/hook', webhook(secret), ({ headers }, response) =>
    response.json(seen.push({ headers, ...response.locals })),
  );
  const listener = app.listen(port, '127.0.0.1');
  await once(listener, 'listening');
  atEnd(() => listener.close().closeAllConnections());
  await server.admin('POST', '/users', { email: EMAIL });
  await expect.poll(() => seen[0]?.event.type).toBe('account.created');

  const own = Object.fromEntries(Object.entries(seen[0].headers).filter(([name]) => name.startsWith('webhook-')));
  expect((await fetch(url, { method: 'POST', headers: own, body: '{"type":"account.deleted"}' })).status).toBe(401);
  const old = new Request(url, { method: 'POST', headers: { ...own, 'webhook-timestamp': '1' }, body: '{}' });
  await expect(verifyWebhook(old, secret)).rejects.toMatchObject({ code: 'expired' });
});
