// The example configurations as they stand, but for their ports, in real nginx, Caddy and Traefik.
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { expect, test } from './support/index.js';
import { startProgram } from './support/programs.js';
import { freePort } from './support/server.js';

const PROXIES = {
  nginx: {
    example: 'nginx.conf',
    forGroup: (text) => text.replace('/auth/check;', '/auth/check?group=staff;'),
    whole: (text) => {
      const folders = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'].map((name) => `${name}_temp_path ${name};`);
      return `daemon off; master_process off; pid pid; events {} http { access_log off; ${folders.join(' ')}\n${text} }`;
    },
    args: (file, folder) => ['-e', 'stderr', '-p', folder, '-c', file],
  },
  caddy: {
    example: 'Caddyfile',
    forGroup: (text) => text.replace('redirect=1', 'redirect=1&group=staff'),
    whole: (text) => `{\nadmin off\nauto_https off\n}\n${text}`,
    args: (file) => ['run', '--adapter', 'caddyfile', '--config', file],
  },
  traefik: {
    example: 'traefik.yml',
    forGroup: (text) => text.replace('redirect=1', 'redirect=1&group=staff'),
    whole: (text) => text,
    args: (file, _, port) => [
      `--entryPoints.web.address=127.0.0.1:${port}`,
      `--providers.file.filename=${file}`,
      '--global.checkNewVersion=false',
      '--global.sendAnonymousUsage=false',
    ],
  },
};

async function startBehind(name, { start, atEnd }, adjust = (text) => text) {
  const app = createServer((request, response) => {
    response
      .setHeader('content-type', 'application/json')
      .end(JSON.stringify({ url: request.url, ...request.headers }));
  }).listen(0, '127.0.0.1');
  // A WebSocket that says who opened it, and closes.
  app.on('upgrade', ({ headers }, socket) => {
    const hash = createHash('sha1').update(`${headers['sec-websocket-key']}258EAFA5-E914-47DA-95CA-C5AB0DC85B11`);
    const lines = ['Upgrade: websocket', 'Connection: Upgrade', `Sec-WebSocket-Accept: ${hash.digest('base64')}`];
    socket.on('error', () => {}).write(`HTTP/1.1 101 Switching Protocols\r\n${lines.join('\r\n')}\r\n\r\n`);
    socket.end(Buffer.from([0x81, 36, ...Buffer.from(headers['remote-user'])]));
  });
  await once(app, 'listening');
  atEnd(() => app.close().closeAllConnections());

  const port = await freePort();
  const server = await start({ url: `http://localhost:${port}/auth`, trusted_proxies: '127.0.0.1' });
  const ports = { 8000: port, 8080: server.port, 3000: app.address().port };
  const { example, whole, args } = PROXIES[name];
  const text = readFileSync(`examples/proxies/${example}`, 'utf8').replace(
    /:(8000|8080|3000)/g,
    (_, usual) => `:${ports[usual]}`,
  );
  const file = join(server.folder, example);
  writeFileSync(file, whole(adjust(text)));
  await startProgram(atEnd, port, name, args(file, server.folder, port), {
    env: { PATH: process.env.PATH, HOME: server.folder },
  });
  await expect.poll(async () => (await fetch(`${server.url}/healthz`)).status).toBe(200);
  return { server, site: `http://localhost:${port}` };
}

for (const name of Object.keys(PROXIES)) {
  test(`${name} sends a stranger to sign in and back, and the app gets only Keyturn's word`, async ({
    start,
    atEnd,
  }) => {
    const { server, site } = await startBehind(name, { start, atEnd });
    const device = await server.device();
    const user = await device.enrol('owner@example.com');
    await device.signOut();

    await device.open(`${site}/p?a=1&b=x%26y#part`);
    await device.press('Sign in with a passkey');
    await expect(device.page).toHaveURL(`${site}/p?a=1&b=x%26y#part`);

    await device.page.context().addCookies([{ name: 'own', value: 'kept', url: site }]);
    const answer = await device.page.request.get(`${server.url}/auth/check`);
    const vouched = Object.keys(answer.headers()).filter((name) => name.startsWith('remote-'));
    expect(vouched).toContain('remote-username');
    const spellings = vouched.flatMap((name) => [name, name.replace('-', '_')]);
    const headers = Object.fromEntries(spellings.map((name) => [name, 'forged']));
    const seen = await (await device.page.request.post(`${site}/q`, { headers, data: 'body' })).json();
    expect(seen).toMatchObject({ url: '/q', 'remote-user': user.id, 'remote-email': 'owner@example.com' });
    expect([seen['remote-groups'] ?? '', seen['remote-name'] ?? '', seen['remote-username'] ?? '']).toEqual([
      '',
      '',
      '',
    ]);
    expect(JSON.stringify(seen)).not.toMatch(/forged|keyturn_/);
    expect(seen.cookie).toContain('own=kept');

    const { value: token } = (await device.page.context().cookies()).find(({ name }) => name === 'keyturn_session');
    const seenWith = async (headers) => (await fetch(site, { headers })).json();
    const authorization = `Bearer ${'ab'.repeat(32)}`;
    const twoInstallations = `keyturn_session=${'A'.repeat(64)}; keyturn_session=${token}; a=1; keyturn_recovery=x; b=2`;
    expect(await seenWith({ cookie: twoInstallations, authorization })).toMatchObject({
      cookie: 'a=1; b=2',
      authorization,
    });
    for (const only of [{ authorization: `bearer ${token}` }, { cookie: `a=1;\tkeyturn_session=${token}` }]) {
      const seen = await seenWith(only);
      expect(seen['remote-user']).toBe(user.id);
      expect(JSON.stringify(seen)).not.toContain(token);
    }

    const openSocket = () =>
      device.page.evaluate(
        () =>
          new Promise((resolve) => {
            const socket = new WebSocket(`ws://${location.host}/socket`);
            socket.onmessage = ({ data }) => resolve(data);
            socket.onclose = () => resolve('refused');
          }),
      );
    expect(await openSocket()).toBe(user.id);

    await server.admin('DELETE', `/users/${user.id}/sessions`);
    expect(await openSocket()).toBe('refused');
    expect((await device.page.request.get(site, { headers, maxRedirects: 0 })).status()).toBe(302);
  });

  test(`${name} can require a group, whatever the client's own query says`, async ({ start, atEnd }) => {
    const { server, site } = await startBehind(name, { start, atEnd }, PROXIES[name].forGroup);
    const device = await server.device();
    const user = await device.enrol('owner@example.com', { groups: ['guests'] });
    expect((await device.page.request.get(`${site}/?group=guests`)).status()).toBe(403);
    if (name === 'caddy') {
      await device.open(site);
      await device.sees('not in a group');
      await device.looksRight('not-in-group');
    }
    await server.admin('PATCH', `/users/${user.id}`, { groups: ['guests', 'staff'] });
    expect((await (await device.page.request.get(site)).json())['remote-groups']).toBe('guests,staff');
  });
}
