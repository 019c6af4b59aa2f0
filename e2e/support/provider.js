// A real OpenID provider, with its own sign-in and consent pages. Any password will do there.
import { once } from 'node:events';
import { exportJWK, generateKeyPair } from 'jose';
import Provider from 'oidc-provider';
import { freePort } from './server.js';

export const CLIENT = { client_id: 'keyturn', client_secret: 'a secret with spaces & signs+' };

/** On another site than `localhost`. A login that begins with `claimed` has an address that nobody verified. */
export async function startProvider(atEnd, ...redirect_uris) {
  const port = await freePort();
  const issuer = `http://127.0.0.1:${port}`;
  const { privateKey } = await generateKeyPair('RS256', { extractable: true });
  const claimsOf = (sub) => ({
    sub,
    name: `<b>${sub}</b>`,
    email: `${sub.replace('claimed-', '')}@example.com`,
    email_verified: !sub.startsWith('claimed'),
  });
  const provider = new Provider(issuer, {
    clients: [{ ...CLIENT, redirect_uris }],
    jwks: { keys: [await exportJWK(privateKey)] },
    ttl: { Interaction: 600, Session: 600, Grant: 600, AccessToken: 600, IdToken: 600 },
    cookies: { keys: ['a test'] },
    claims: { email: ['email', 'email_verified'], profile: ['name'] },
    findAccount: (_, accountId) => ({ accountId, claims: () => claimsOf(accountId) }),
  });
  const outside = { issuer, postsItsAnswer: false };
  provider.use(async (context, next) => {
    if (outside.postsItsAnswer && context.path === '/auth') context.querystring += '&response_mode=form_post';
    await next();
    // Its pages would fetch a font from another host.
    if (typeof context.body === 'string') context.body = context.body.replace(/@import url\(.*?\);/, '');
  });
  const listener = provider.listen(port, '127.0.0.1');
  await once(listener, 'listening');
  outside.stop = () => listener.close().closeAllConnections();
  atEnd(outside.stop);
  return outside;
}

export async function signInThere({ page }, login) {
  await page.getByPlaceholder('Enter any login').fill(login);
  await page.getByPlaceholder('and password').fill('any');
  await page.getByRole('button', { name: 'Sign-in' }).click();
  await page.getByRole('button', { name: 'Continue' }).click();
}
