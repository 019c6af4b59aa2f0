import { createRemoteJWKSet, decodeProtectedHeader, jwtVerify } from 'jose';
import { expect, test } from './support/index.js';
import { startExample } from './support/programs.js';

const EMAIL = 'owner@example.com';

function startApp(fixtures, ...flags) {
  const prepare = (server, url) => {
    const addresses = ['--redirect-uri', `${url}/callback`, '--post-logout-redirect-uri', `${url}/`];
    const client = JSON.parse(server.run('client', 'add', 'Example <app>', ...addresses, '--json', ...flags));
    return { CLIENT_ID: client.client_id, ...(client.client_secret && { CLIENT_SECRET: client.client_secret }) };
  };
  return startExample(fixtures, 'oidc/server.js', { prepare, origins: '', path: '/auth' });
}

for (const flags of [[], ['--public', '--id-token-algorithm', 'ES256']]) {
  test(`openid-client signs in, refreshes, reads userinfo and logs out ${flags.join(' ')}`, async ({
    start,
    atEnd,
  }) => {
    const { server, url } = await startApp({ start, atEnd }, ...flags);
    const device = await server.device();
    await device.enrol(EMAIL);
    await device.signOut();

    await device.open(`${url}/login`);
    await device.press('Sign in with a passkey');
    await device.seesHeading(`Hello, ${EMAIL}`);
    for (const count of [1, 2]) {
      await device.press('Refresh the tokens');
      await device.sees(`Refreshed: ${count}`);
    }
    await device.press('Log out');
    await device.page.getByRole('link', { name: 'Log in' }).click();
    await device.seesHeading('Sign in');
  });
}

test('a request keeps its state, nonce and PKCE through an emailed code', async ({ start, atEnd }) => {
  const { server, url } = await startApp({ start, atEnd });
  const device = await server.device();
  await device.open(`${url}/login`);
  await device.proveMailbox(EMAIL);
  await device.createPasskey();
  await device.seesHeading(`Hello, ${EMAIL}`);
});

test('an outside app is allowed once, and can be removed in settings', async ({ start, atEnd }) => {
  const { server, url } = await startApp({ start, atEnd }, '--ask-consent');
  const device = await server.device();
  await device.enrol(EMAIL);
  await device.open(`${url}/login`);
  await device.seesHeading('Continue to Example <app>?');
  await device.looksRight('consent');
  await device.press("Don't allow");
  await expect(device.page).toHaveURL(/error=access_denied/);

  await device.open(`${url}/login`);
  await device.press('Use another account');
  await device.press('Sign in with a passkey');
  await device.press('Allow');
  await device.seesHeading(`Hello, ${EMAIL}`);
  await device.open(`${url}/login`);
  await device.seesHeading(`Hello, ${EMAIL}`);
  await device.open('/settings');
  await device.press('Remove Example <app>');
  await device.sees('Access removed for Example <app>');
  expect((await device.open(url)).status()).toBe(401);

  await device.open('/oidc/authorize?client_id=unknown');
  await device.sees('client_id is not known');
  await device.looksRight('app-refused');
  await device.open('/oidc/logout');
  await device.looksRight('signout');
  await device.press('Sign out');
  await device.seesHeading('You are signed out');
});

test('jose verifies every kind of token across a rotation, and none as another kind', async ({ start }) => {
  const server = await start();
  const device = await server.device();
  await device.enrol(EMAIL);
  const redirect_uri = `${server.url}/healthz`;
  const { client_id, client_secret } = await server.admin('POST', '/clients', {
    name: 'App',
    redirect_uris: [redirect_uri],
  });

  async function issue() {
    await device.open(
      `/oidc/authorize?${new URLSearchParams({ client_id, redirect_uri, response_type: 'code', scope: 'openid' })}`,
    );
    const code = new URL(device.page.url()).searchParams.get('code');
    const body = new URLSearchParams({
      grant_type: 'authorization_code',
      code,
      redirect_uri,
      client_id,
      client_secret,
    });
    const { id_token: id, access_token: access } = await (
      await fetch(`${server.url}/oidc/token`, { method: 'POST', body })
    ).json();
    const own = await device.page.evaluate(async () => {
      const { keyturn } = await import('/keyturn.js');
      return { session: await keyturn.token(), stepUp: await keyturn.stepUp({ action: 'test' }) };
    });
    return { id, access, ...own };
  }
  const kinds = {
    session: { audience: server.url, typ: 'session+jwt' },
    stepUp: { audience: `${server.url}#step-up`, typ: 'step-up+jwt' },
    id: { audience: client_id, typ: 'JWT' },
    access: { audience: `${server.url}/oidc/userinfo`, typ: 'at+jwt' },
  };
  const keySet = () => createRemoteJWKSet(new URL(`${server.url}/.well-known/jwks.json`));
  const verifies = (token, keys, checks) =>
    jwtVerify(token, keys, { issuer: server.url, ...checks }).then(
      () => true,
      () => false,
    );

  const [before, cachedKeys] = [await issue(), keySet()];
  await cachedKeys.reload();
  server.run('keys', 'rotate');
  const after = await issue();
  for (const kind of Object.keys(kinds)) {
    expect(decodeProtectedHeader(after[kind]).kid).not.toBe(decodeProtectedHeader(before[kind]).kid);
    for (const [other, { audience, typ }] of Object.entries(kinds)) {
      expect(await verifies(before[kind], keySet(), { audience }), `${kind} as ${other}`).toBe(kind === other);
      expect(await verifies(after[kind], cachedKeys, { typ }), `${kind} as ${other}`).toBe(kind === other);
    }
  }
  server.run('keys', 'rotate', '--revoke');
  expect(await verifies(after.session, keySet(), kinds.session)).toBe(false);
});
