// Other people's OpenID Connect and OAuth clients, with the settings that docs/oidc.md gives.
import { once } from 'node:events';
import { chmodSync, mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { auth } from '@modelcontextprotocol/sdk/client/auth.js';
import express from 'express';
import { decodeJwt } from 'jose';
import { verifyAccessToken } from '../web/server.js';
import { expect, test } from './support/index.js';
import { startExample, startProgram } from './support/programs.js';
import { freePort, TARGET } from './support/server.js';

const EMAIL = 'owner@example.com';

/** A site on another origin that serves `html` and the libraries, and an API that says who called it. */
async function startSite({ start, atEnd }, html, client = {}) {
  const [server, port] = [await start({ path: '/auth' }), await freePort()];
  const url = `http://127.0.0.1:${port}`;
  const resource = `${url}/api`;
  const redirect_uris = [`${url}/`, `${url}/lib/swagger-ui-dist/oauth2-redirect.html`];
  await server.admin('POST', '/clients', {
    name: 'Site',
    client_id: 'site',
    public: true,
    redirect_uris,
    resources: [resource],
    ...client,
  });
  const app = express()
    .use('/lib', express.static('node_modules'))
    .get('/', (_, response) =>
      response.send(`<!doctype html><meta charset="utf-8"><h1></h1>${html(server.url, resource)}`),
    )
    .get('/.well-known/oauth-protected-resource/api', (_, response) =>
      response.json({ resource, authorization_servers: [server.url], scopes_supported: ['mcp:tools'] }),
    )
    .get('/api', async ({ headers }, response) => {
      const { sub } = await verifyAccessToken(headers.authorization.slice(7), { url: server.url, resource });
      response.json({ sub });
    });
  const listener = app.listen(port, '127.0.0.1');
  await once(listener, 'listening');
  atEnd(() => listener.close().closeAllConnections());
  const device = await server.device();
  const user = await device.enrol(EMAIL, { username: 'ada' });
  return { server, url, resource, device, user, app };
}

test('keycloak-js signs in by fragment, refreshes, reads userinfo and signs out', async ({ start, atEnd }) => {
  const html = (issuer) => `<script type="module">
    import Keycloak from '/lib/keycloak-js/lib/keycloak.js';
    window.keycloak = new Keycloak({ oidcProvider: '${issuer}', clientId: 'site' });
    await keycloak.init({ onLoad: 'login-required', checkLoginIframe: false, scope: 'profile' });
    await keycloak.updateToken(-1);
    document.querySelector('h1').textContent = 'Hello, ' + (await keycloak.loadUserInfo()).preferred_username;
  </script>`;
  const { device, url } = await startSite({ start, atEnd }, html);
  await device.open(url);
  await device.seesHeading('Hello, ada');
  await device.page.evaluate(() => void window.keycloak.logout());
  await device.sees('to continue to Site');
  await device.looksRight('signin-app');
});

test('oidc-client-ts gets a token for its API, and renews it', async ({ start, atEnd }) => {
  const html = (issuer, resource) => `<script src="/lib/oidc-client-ts/dist/browser/oidc-client-ts.min.js"></script>
  <script type="module">
    const manager = new oidc.UserManager({ authority: '${issuer}', client_id: 'site', redirect_uri: location.origin + '/',
      resource: '${resource}', fetchRequestCredentials: 'include' });
    if (!location.search) await manager.signinRedirect();
    await manager.signinCallback();
    const headers = { authorization: 'Bearer ' + (await manager.signinSilent()).access_token };
    document.querySelector('h1').textContent = (await (await fetch('/api', { headers })).json()).sub;
  </script>`;
  const { device, url, user } = await startSite({ start, atEnd }, html);
  await device.open(url);
  await device.seesHeading(user.id);
});

test('Swagger UI authorizes and calls the API', async ({ start, atEnd }) => {
  const html = (issuer, resource) => {
    const authorizationCode = {
      authorizationUrl: `${issuer}/oidc/authorize`,
      tokenUrl: `${issuer}/oidc/token`,
      scopes: {},
    };
    const spec = {
      openapi: '3.0.3',
      info: { title: 'API', version: '1' },
      paths: { '/api': { get: { security: [{ keyturn: [] }], responses: { 200: { description: 'Who' } } } } },
      components: { securitySchemes: { keyturn: { type: 'oauth2', flows: { authorizationCode } } } },
    };
    return `<div id="ui"></div><script src="/lib/swagger-ui-dist/swagger-ui-bundle.js"></script><script>
      SwaggerUIBundle({ dom_id: '#ui', spec: ${JSON.stringify(spec)}, validatorUrl: null, tryItOutEnabled: true, docExpansion: 'full',
        oauth2RedirectUrl: location.origin + '/lib/swagger-ui-dist/oauth2-redirect.html',
      }).initOAuth({ clientId: 'site', usePkceWithAuthorizationCodeGrant: true, additionalQueryStringParams: { resource: '${resource}' } });
    </script>`;
  };
  const { device, url, user } = await startSite({ start, atEnd }, html);
  await device.open(url);
  await device.page.locator('.auth-wrapper .authorize').click();
  await device.page.locator('.modal-btn.authorize').click();
  await device.sees('Authorized');
  await device.page.locator('.btn-done').click();
  await device.page.locator('.execute').click();
  await device.sees(user.id);
});

test('the MCP SDK finds the server, gets consent and a token for its resource, and refreshes', async ({
  start,
  atEnd,
}) => {
  const { device, url, resource, user } = await startSite({ start, atEnd }, () => '', { ask_consent: true });
  const kept = {};
  const provider = {
    redirectUrl: `${url}/`,
    clientMetadata: { redirect_uris: [`${url}/`] },
    clientInformation: () => ({ client_id: 'site' }),
    tokens: () => kept.tokens,
    saveTokens: (tokens) => Object.assign(kept, { tokens }),
    codeVerifier: () => kept.verifier,
    saveCodeVerifier: (verifier) => Object.assign(kept, { verifier }),
    redirectToAuthorization: (address) => device.open(address.href),
  };
  expect(await auth(provider, { serverUrl: resource })).toBe('REDIRECT');
  await device.sees(`Act for you at ${resource}`);
  await device.press('Allow');
  await device.page.waitForURL(/code=/);
  const { code: authorizationCode, iss } = Object.fromEntries(new URL(device.page.url()).searchParams);
  expect(await auth(provider, { serverUrl: resource, authorizationCode, iss })).toBe('AUTHORIZED');
  const first = kept.tokens.access_token;
  expect(await auth(provider, { serverUrl: resource })).toBe('AUTHORIZED');
  expect(kept.tokens.access_token).not.toBe(first);
  expect(decodeJwt(kept.tokens.access_token)).toMatchObject({ aud: resource, sub: user.id });
});

test('Apache signs in by form_post, is signed out by back channel, and guards an API by introspection', async ({
  start,
  atEnd,
}) => {
  const [server, port] = [await start(), await freePort()];
  const [url, root] = [`http://localhost:${port}`, join(server.folder, 'apache')];
  const api = `${url}/api`;
  const { client_secret } = await server.admin('POST', '/clients', {
    name: 'Apache',
    client_id: 'apache',
    ask_consent: true,
    redirect_uris: [`${url}/app/callback`],
    backchannel_logout_uri: `http://127.0.0.1:${port}/app/callback?logout=backchannel`,
    serves: [api],
  });
  for (const folder of ['app', 'api']) {
    mkdirSync(join(root, folder), { recursive: true });
    writeFileSync(join(root, folder, 'page'), `Inside the ${folder}`);
  }
  chmodSync(server.folder, 0o711);
  const modules = ['mpm_event', 'authn_core', 'authz_core', 'authz_user', 'auth_openidc'];
  writeFileSync(
    join(root, 'conf'),
    `${modules.map((name) => `LoadModule ${name}_module /usr/lib/apache2/modules/mod_${name}.so`).join('\n')}
    ${process.getuid() === 0 ? 'User nobody\nGroup nogroup' : ''}
    ServerName localhost
    Listen 127.0.0.1:${port}
    PidFile pid
    ErrorLog errors
    DocumentRoot ${root}
    OIDCProviderMetadataURL ${server.url}/.well-known/openid-configuration
    OIDCClientID apache
    OIDCClientSecret ${client_secret}
    OIDCRedirectURI /app/callback
    OIDCCryptoPassphrase a-test
    OIDCResponseMode form_post
    OIDCPKCEMethod S256
    OIDCOAuthServerMetadataURL ${server.url}/.well-known/oauth-authorization-server
    OIDCOAuthClientID apache
    OIDCOAuthClientSecret ${client_secret}
    OIDCOAuthTokenIntrospectionInterval -1
    <Location /app>
      AuthType openid-connect
      Require valid-user
    </Location>
    <Location /api>
      AuthType oauth20
      Require claim aud:${api}
    </Location>`,
  );
  await startProgram(atEnd, port, 'apache2', ['-X', '-d', root, '-f', 'conf']);
  const device = await server.device();
  await device.enrol(EMAIL);
  await device.open(`${url}/app/page`);
  await device.press('Allow');
  await device.sees('Inside the app');

  const app = { client_id: 'mobile', redirect_uri: `${server.url}/healthz` };
  await server.admin('POST', '/clients', {
    ...app,
    name: 'Mobile',
    public: true,
    redirect_uris: [app.redirect_uri],
    resources: [api],
  });
  const code_verifier = 'dBjftJeZ4CVP-mB92K27uhbUJU1p1r_wW1gFWFOEjXk';
  const pkce = { code_challenge: 'E9Melhoa2OwvFrEMTJguCHaoeK1t8URWbuGJSstw-cM', code_challenge_method: 'S256' };
  const callWithToken = async (asked) => {
    await device.open(`/oidc/authorize?${new URLSearchParams({ ...app, ...pkce, ...asked, response_type: 'code' })}`);
    const code = new URL(device.page.url()).searchParams.get('code');
    const body = new URLSearchParams({ ...app, grant_type: 'authorization_code', code, code_verifier });
    const { access_token } = await (await fetch(`${server.url}/oidc/token`, { method: 'POST', body })).json();
    return async () => (await fetch(`${api}/page`, { headers: { authorization: `Bearer ${access_token}` } })).status;
  };
  const [forApi, forUserinfo] = [await callWithToken({ resource: api }), await callWithToken({ scope: 'openid' })];
  expect([await forApi(), await forUserinfo()]).toEqual([200, 401]);

  await device.open('/settings');
  await device.signOut();
  const atApache = () =>
    device.page.request.get(`${url}/app/page`, { maxRedirects: 0, headers: { accept: 'text/html' } });
  await expect.poll(async () => (await atApache()).status()).toBe(302);
  expect(await forApi()).toBe(401);
});

test('the Flask example signs in, and asks for a passkey before its admin page', async ({ start, atEnd }) => {
  const prepare = (server, url) => {
    const client = JSON.parse(server.run('client', 'add', 'Flask', '--redirect-uri', `${url}/callback`, '--json'));
    return {
      CLIENT_ID: client.client_id,
      CLIENT_SECRET: client.client_secret,
      PATH: process.env.PATH,
      PYTHONPATH: join(TARGET, '../tools/python'),
    };
  };
  const { server, url } = await startExample({ start, atEnd }, 'flask/app.py', { prepare, origins: '' });
  const device = await server.device();
  await device.open(url);
  await device.proveMailbox(EMAIL);
  await device.press('Use email instead');
  await device.seesHeading(`Hello, ${EMAIL}`);
  await device.open(`${url}/admin`);
  await device.sees('Flask needs a passkey');
  await device.looksRight('confirm');
  await device.page.getByRole('link', { name: 'Go back to the app' }).click();
  await device.seesHeading('Not signed in');
  await device.open(`${url}/admin`);
  await device.press('Create a passkey');
  await device.press('Confirm with a passkey');
  await device.seesHeading('Confirmed with a passkey');
});

test('a theme restyles and rewords the pages, in a right-to-left language too', async ({ start }, {
  outputDir: theme,
}) => {
  mkdirSync(join(theme, 'locales/ar'), { recursive: true });
  writeFileSync(join(theme, 'theme.css'), ':root { --accent: #0b6b4f; }');
  const words =
    'signin-title = تسجيل الدخول\nemail-label = البريد الإلكتروني\npasskeys-heading = مفاتيح المرور\nrename = إعادة تسمية\n';
  writeFileSync(join(theme, 'locales/ar/words.ftl'), words);
  const server = await start({ theme });
  const device = await server.device({ context: { locale: 'ar-EG' } });
  await device.open('/signin');
  await device.seesHeading('تسجيل الدخول');
  await expect(device.page.getByRole('button', { name: 'Sign in with a passkey' })).toHaveCSS(
    'background-color',
    'rgb(11, 107, 79)',
  );
  await device.looksRight('signin-rtl');
  await device.open((await server.invite(EMAIL)).link);
  await device.press('Continue');
  await device.createPasskey();
  await device.seesHeading('مفاتيح المرور');
  const [tile, actions] = await Promise.all(
    ['.tile', '.row-actions'].map((part) => device.page.locator(`#passkeys ${part}`).boundingBox()),
  );
  expect(tile.x).toBeGreaterThan(actions.x);
  await device.looksRight('settings-rtl');
});
