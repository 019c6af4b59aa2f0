// Device Bound Session Credentials in real Chromium, which does them only over https.
import { execFileSync } from 'node:child_process';
import { createHash, X509Certificate } from 'node:crypto';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { request } from 'node:http';
import { createServer } from 'node:https';
import { join } from 'node:path';
import { chromium } from '@playwright/test';
import { Device } from './support/device.js';
import { newFolder } from './support/folders.js';
import { expect, test } from './support/index.js';
import { freePort, newDatabase } from './support/server.js';

const FEATURES = [
  'DeviceBoundSessions:RefreshQuota/false',
  'EnableBoundSessionCredentialsSoftwareKeysForManualTesting',
  'UseUnexportableKeyServiceInBrowserProcess',
];

/** A balancer that sends each request to the next node, and a browser that reaches it under `example.com`. */
async function startSite({ start, atEnd }, count, settings) {
  const folder = newFolder(atEnd);
  const make = 'req -x509 -newkey rsa:2048 -nodes -keyout key -out cert -subj /CN=example.com';
  execFileSync('openssl', make.split(' '), { cwd: folder, stdio: 'ignore' });
  const [key, cert] = ['key', 'cert'].map((name) => readFileSync(join(folder, name)));
  const [port, nodes, site] = [await freePort(), [], { isDown: false, calls: [] }];
  const url = `https://auth.example.com:${port}`;
  for (let made = 0; made < count; made++) nodes.push(await start({ url, bound_sessions: 'all', ...settings }));

  const balancer = createServer({ key, cert }, (incoming, outgoing) => {
    if (site.isDown) return outgoing.writeHead(503).end('Down');
    const { method, headers, url: path } = incoming;
    const node = nodes[site.calls.push(path) % count];
    const onward = request({ host: '127.0.0.1', port: node.port, method, headers, path }, (answer) =>
      answer.pipe(outgoing.writeHead(answer.statusCode, answer.rawHeaders)),
    );
    incoming.pipe(onward.on('error', () => outgoing.destroy()));
  });
  await once(balancer.listen(port, '127.0.0.1'), 'listening');
  atEnd(() => balancer.close().closeAllConnections());

  const pin = createHash('sha256').update(new X509Certificate(cert).publicKey.export({ type: 'spki', format: 'der' }));
  const { executablePath, args } = test.info().project.use.launchOptions;
  const context = await chromium.launchPersistentContext(join(folder, 'profile'), {
    executablePath,
    args: [
      ...args,
      `--enable-features=${FEATURES}`,
      `--ignore-certificate-errors-spki-list=${pin.digest('base64')}`,
      '--host-resolver-rules=MAP *example.com 127.0.0.1',
      '--no-proxy-server',
    ],
  });
  atEnd(() => context.close());
  const device = await new Device(await context.newPage(), nodes[0]).prepare();
  await device.open((await nodes[0].invite('owner@example.com')).link);
  await device.press('Continue');
  await expect.poll(async () => (await context.cookies()).map(({ name }) => name).join()).toContain('keyturn_pass');
  await device.createPasskey();
  return Object.assign(site, { nodes, device, port, losePass: () => context.clearCookies({ name: /keyturn_pass/ }) });
}

for (const count of [1, 2]) {
  test(`Chromium binds its session and renews it, on ${count} node(s), and a copy dies`, async ({ start, atEnd }) => {
    const shared = count > 1 && {
      database_url: await newDatabase('binding'),
      secret: 'the-secret-that-both-of-the-nodes-share',
    };
    const site = await startSite({ start, atEnd }, count, shared);
    const { device, nodes } = site;
    await device.sees('Bound to its device');
    const { name, value } = (await device.page.context().cookies()).find(({ name }) => name.endsWith('_session'));
    for (const { port } of nodes) {
      const copied = () => fetch(`http://127.0.0.1:${port}/auth/check`, { headers: { cookie: `${name}=${value}` } });
      await expect.poll(async () => (await copied()).status, { timeout: 20_000 }).toBe(401);
    }

    await site.losePass();
    await device.open('/settings');
    await device.atSettings();
    expect(site.calls).toContain('/session/binding/refresh');

    site.isDown = true;
    await site.losePass();
    await device.open('/settings');
    site.isDown = false;
    await expect(async () => {
      await device.open('/settings');
      expect(device.page.url()).toMatch(/\/settings$/);
    }).toPass();
    await device.signOut();
    await device.press('Sign in with a passkey');
    await device.atSettings();
  });
}

test('a host that shares the cookie has it renewed too', async ({ start, atEnd }) => {
  const site = await startSite({ start, atEnd }, 1, { cookie_domain: 'example.com' });
  await site.device.atSettings();
  await site.device.open('/healthz');
  await site.losePass();
  await site.device.open(`https://app.example.com:${site.port}/healthz`);
  expect((await site.device.page.context().cookies()).map(({ name }) => name)).toContain('__Secure-keyturn_pass');
  expect(site.calls).toContain('/.well-known/device-bound-sessions');
});
