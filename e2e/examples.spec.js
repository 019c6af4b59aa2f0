import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { newFolder } from './support/folders.js';
import { expect, test } from './support/index.js';
import { startExample, startProgram } from './support/programs.js';
import { freePort, TARGET } from './support/server.js';

const EMAIL = 'owner@example.com';

function scratch(atEnd) {
  const folder = newFolder(atEnd);
  return folder;
}

for (const bearer of [false, true]) {
  test(`one script tag signs in and manages passkeys from another origin, by ${bearer ? 'bearer token' : 'cookie'}`, async ({
    start,
    atEnd,
  }) => {
    const { server, url } = await startExample({ start, atEnd }, 'script-tag/server.js', {
      prepare: () => bearer && { BEARER: '1' },
    });
    const device = await server.device();
    device.page.on('dialog', (dialog) => dialog.accept('Renamed'));
    await device.open(url);
    await device.press('Sign in with a passkey');
    await device.seesError('No passkey was used');
    await expect(device.page.locator('button.primary')).toHaveCSS('background-color', 'rgb(10, 104, 71)');
    await device.proveMailbox(EMAIL);
    await device.press('Set up a passkey');
    await device.page.getByRole('button', { name: /^Rename/ }).click();
    await device.sees('Renamed');
    if (!bearer) await device.looksRight('element-passkeys');
    const cookies = await device.page.context().cookies();
    expect(cookies.some(({ name }) => name === 'keyturn_session')).toBe(!bearer);

    await device.page.reload();
    if (!bearer) await device.looksRight('element-signin');
    await device.press('Sign in with a passkey');
    await device.seesHeading(`Hello, ${EMAIL}`);
    await device.press('Remove Renamed');
    await device.sees('You have no passkeys yet');
  });
}

test('the element offers autofill, and a page on an unlisted origin gets nothing', async ({ start, atEnd }) => {
  const { server, url } = await startExample({ start, atEnd }, 'script-tag/server.js');
  const device = await server.device({ autofill: true });
  await device.enrol(EMAIL);
  await device.open(url);
  await device.seesHeading(`Hello, ${EMAIL}`);

  await device.open(url.replace('localhost', '127.0.0.1'));
  const attempt = async (sdk) => (await import(sdk)).keyturn.session().catch((error) => [error.name, error.code]);
  expect(await device.page.evaluate(attempt, `${server.url}/keyturn.js`)).toEqual(['KeyturnError', 'forbidden_origin']);
});

test('the element signs in whoever comes back by the emailed link', async ({ start, atEnd }) => {
  const { server, url } = await startExample({ start, atEnd }, 'script-tag/server.js');
  const device = await server.device();
  await device.open(url);
  await device.type('Email address', EMAIL);
  await device.press('Email me a code');
  await device.sees('a message with a code and a link');
  await device.looksRight('element-code');
  await device.open((await server.mail(EMAIL)).link);
  await device.press('Continue');
  await device.createPasskey();
  await device.seesHeading(`Hello, ${EMAIL}`);
  expect(device.page.url()).not.toContain('keyturn_link');
});

test('the SDK is small', async ({ start }) => {
  const served = await (await fetch(`${(await start()).url}/keyturn.js`)).text();
  expect(served).not.toMatch(/^(import|export) .*from/m);
  expect(gzipSync(served).length).toBeLessThan(15_000);
});

test('a backend knows its user from a session token', async ({ start, atEnd }) => {
  const { server, url } = await startExample({ start, atEnd }, 'session-token/server.js');
  const device = await server.device();
  await device.open(url);
  await device.proveMailbox(EMAIL);
  await device.createPasskey();
  await device.seesHeading(`The backend knows you as ${EMAIL}`);
  expect((await fetch(`${url}/api/me`)).status).toBe(401);
});

test('a password app gains passkeys in under 40 added lines', async ({ start, atEnd }) => {
  const difference = spawnSync('diff', ['examples/add-on/before.js', 'examples/add-on/after.js'], { encoding: 'utf8' });
  expect(difference.stdout.match(/^>/gm).length).toBeLessThan(40);

  for (const version of ['before', 'after']) {
    const { server, url } = await startExample({ start, atEnd }, `add-on/${version}.js`, { scope: 'enrol' });
    const device = await server.device();
    await device.open(url);
    await device.type('Name', 'demo');
    await device.type('Password', 'demo');
    await device.press('Log in');
    await device.seesHeading('Hello, demo');
    if (version === 'before') continue;

    await device.press('Add a passkey');
    await device.sees('Added');
    await device.press('Log out');
    await device.press('Log in with a passkey');
    await device.seesHeading('Hello, demo');
    expect((await fetch(`${url}/enrol`, { method: 'POST' })).status).toBe(401);
  }
});

test('a transfer needs a step-up for that transfer, once', async ({ start, atEnd }) => {
  const { server, url } = await startExample({ start, atEnd }, 'step-up/server.js', { scope: 'step-up' });
  const device = await server.device();
  await device.enrol(EMAIL);
  await device.open(url);
  const [request] = await Promise.all([
    device.page.waitForRequest('**/transfer'),
    device.press('Send 120.00 to savings'),
  ]);
  await device.sees('Sent 120.00 to savings');
  expect((await fetch(request.url(), { method: 'POST', body: request.postData() })).status).toBe(401);
});

test('a Rust app nests the router and takes the signed-in user', async ({ start, atEnd }) => {
  const port = await freePort();
  const url = `http://localhost:${port}`;
  const output = await startProgram(atEnd, port, join(TARGET, 'examples/embedded'), [], {
    env: { PORT: port },
    cwd: scratch(atEnd),
  });
  const device = await (await start()).device();
  await device.open(output.match(/http\S+/)[0]);
  await device.type('Email address', EMAIL);
  await device.press('Continue');
  await device.createPasskey();
  await device.signOut();
  await device.open(`${url}/?a=1`);
  await device.press('Sign in with a passkey');
  await device.sees(`Hello, ${EMAIL}`);
  await expect(device.page).toHaveURL(`${url}/?a=1`);

  const elsewhere = await fetch(url, { headers: { accept: 'application/json' } });
  expect(await elsewhere.json()).toMatchObject({ status: 401, code: 'unauthenticated' });
});

test('the app of docs/start.md, word for word but for its ports', async ({ start, atEnd }) => {
  const port = await freePort();
  const server = await start({ origins: `http://localhost:${port}` });
  const [, source] = readFileSync('docs/start.md', 'utf8').match(/```js\n(.*?)```/s);
  const moved = source.replace('listen(3000', `listen(${port}`).replace('http://localhost:8080', server.url);
  await startProgram(atEnd, port, process.execPath, ['--input-type=module', '-e', moved]);
  expect((await fetch(`http://127.0.0.1:${port}/me`, { method: 'POST', body: 'a.b.c' })).status).toBe(401);

  const [owner, newcomer] = [await server.device(), await server.device()];
  await owner.enrol(EMAIL);
  await owner.open(`http://localhost:${port}`);
  await owner.press('Sign in with a passkey');
  await owner.seesHeading(`Hello, ${EMAIL}`);
  await newcomer.open(`http://localhost:${port}`);
  await newcomer.proveMailbox('new@example.com');
  await newcomer.press('Set up a passkey');
  await expect(newcomer.page.getByRole('button', { name: /^Rename/ })).toBeVisible();
});
