// What a browser fetches before the sign-in page asks for a passkey, counted on the wire.
import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { expect, test } from './support/index.js';
import { freePort } from './support/server.js';

test('the sign-in page weighs under 35 KB, and a second visit takes two requests', async ({ start, atEnd }) => {
  const port = await freePort();
  const server = await start({ url: `http://localhost:${port}` });
  const seen = { bytes: 0, requests: [] };
  const relay = createServer((browser) => {
    const upstream = connect(server.port, '127.0.0.1');
    browser.on('data', (data) => seen.requests.push(...(String(data).match(/^(GET|POST) \S+/gm) ?? [])));
    upstream.on('data', (data) => (seen.bytes += data.length));
    browser.pipe(upstream).pipe(browser);
    for (const socket of [browser, upstream]) socket.on('error', () => {});
  });
  await once(relay.listen(port, '127.0.0.1'), 'listening');
  atEnd(() => relay.close());

  const { page } = await server.device({ autofill: true });
  await page.addInitScript(() => {
    if (navigator.credentials) navigator.credentials.get = () => new Promise(() => (window.asked = true));
  });
  const visit = async () => {
    await page.goto('about:blank');
    Object.assign(seen, { bytes: 0, requests: [] });
    await page.goto(`${server.url}/signin`);
    await page.waitForFunction(() => window.asked);
    console.log(`${seen.bytes} bytes in ${seen.requests.length} requests`);
  };
  await visit();
  expect(seen.bytes).toBeLessThan(35_000);
  await visit();
  expect(seen.requests).toEqual(['GET /signin', 'POST /webauthn/login/begin']);
});
