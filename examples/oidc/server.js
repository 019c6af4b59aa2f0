// An app that signs in through OpenID Connect, with npm's openid-client.
import * as oidc from 'openid-client';
import { escapeHtml, KEYTURN, PORT, serve } from '../serve.js';

if (!process.env.CLIENT_ID) throw new Error('Set CLIENT_ID and CLIENT_SECRET to what `keyturn client add` printed.');

const home = `http://localhost:${PORT}/`;
// Plain http is for trying this on localhost.
const options = { execute: KEYTURN.startsWith('http:') ? [oidc.allowInsecureRequests] : [] };
const provider = await oidc.discovery(
  new URL(KEYTURN),
  process.env.CLIENT_ID,
  process.env.CLIENT_SECRET,
  undefined,
  options,
);

serve({
  'GET /': async ({ session }) => {
    if (!session.tokens) return '<a href="/login">Log in</a>';
    const user = await oidc.fetchUserInfo(provider, session.tokens.access_token, session.subject);
    return `<h1>Hello, ${escapeHtml(user.email)}</h1>
      <form method="post" action="/refresh"><button>Refresh the tokens</button> Refreshed: ${session.refreshes}</form>
      <form method="post" action="/logout"><button>Log out</button></form>`;
  },

  'GET /login': async ({ session }) => {
    const [verifier, state, nonce] = [oidc.randomPKCECodeVerifier(), oidc.randomState(), oidc.randomNonce()];
    session.checks = { pkceCodeVerifier: verifier, expectedState: state, expectedNonce: nonce };
    return oidc.buildAuthorizationUrl(provider, {
      redirect_uri: `${home}callback`,
      scope: 'openid email profile',
      code_challenge: await oidc.calculatePKCECodeChallenge(verifier),
      code_challenge_method: 'S256',
      state,
      nonce,
    });
  },

  'GET /callback': async ({ url, session }) => {
    const tokens = await oidc.authorizationCodeGrant(provider, url, session.checks);
    Object.assign(session, { tokens, subject: tokens.claims()?.sub, refreshes: 0 });
    return new URL(home);
  },

  'POST /refresh': async ({ session }) => {
    session.tokens = await oidc.refreshTokenGrant(provider, session.tokens.refresh_token);
    session.refreshes += 1;
    return new URL(home);
  },

  'POST /logout': ({ session }) => {
    const hint = session.tokens.id_token;
    session.tokens = null;
    return oidc.buildEndSessionUrl(provider, { id_token_hint: hint, post_logout_redirect_uri: home });
  },
});
