// `before.js` with passkeys. The app keeps its users, its passwords and its sessions.
import { scryptSync, timingSafeEqual } from 'node:crypto';
import { createRemoteJWKSet, jwtVerify } from 'jose';
import { escapeHtml, KEYTURN, serve } from '../serve.js';

const hash = (/** @type {string} */ password, /** @type {string} */ salt) => scryptSync(password, salt, 32);
const users = [{ id: '1', name: 'demo', salt: 'demo salt', hash: hash('demo', 'demo salt') }];

const keys = createRemoteJWKSet(new URL(`${KEYTURN}/.well-known/jwks.json`));
// API_TOKEN needs only the scope `enrol`.
const admin = async (/** @type {string} */ path, /** @type {object} */ body) => {
  const headers = { authorization: `Bearer ${process.env.API_TOKEN}` };
  return (await fetch(`${KEYTURN}/admin/api${path}`, { method: 'POST', headers, body: JSON.stringify(body) })).json();
};
const passkeyButton = (/** @type {string} */ label, /** @type {string} */ action) => `
  <button id="passkey">${label}</button> <output></output>
  <script type="module">
    import { keyturn } from '${KEYTURN}/keyturn.js';
    const post = (path, body) => fetch(path, { method: 'POST', body }).then((reply) => reply.json());
    const say = (text) => (document.querySelector('output').textContent = text);
    const run = async () => { ${action} };
    passkey.onclick = () => run().catch((error) => say(error.message)).finally(() => keyturn.signOut());
  </script>`;
const ADD = `await keyturn.signInWithLink((await post('/enrol')).token); await keyturn.register(); say('Added');`;
const USE = `await keyturn.signIn(); await post('/passkey', await keyturn.token()); await keyturn.signOut(); location.reload();`;

const signInPage = `
  ${passkeyButton('Log in with a passkey', USE)}
  <form method="post" action="/login">
    <label>Name <input name="name"></label>
    <label>Password <input name="password" type="password"></label>
    <button>Log in</button>
  </form>`;

const homePage = (/** @type {{name: string}} */ user) => `
  <h1>Hello, ${escapeHtml(user.name)}</h1>
  ${passkeyButton('Add a passkey', ADD)}
  <form method="post" action="/logout"><button>Log out</button></form>`;

serve({
  'GET /': ({ session }) => (session.user ? homePage(session.user) : signInPage),

  'POST /login': ({ url, body, session }) => {
    const form = new URLSearchParams(body);
    const user = users.find(({ name }) => name === form.get('name'));
    if (!user || !timingSafeEqual(user.hash, hash(form.get('password') ?? '', user.salt))) throw new Error('Wrong');
    session.user = user;
    return new URL('/', url);
  },

  'POST /enrol': async ({ session }) => {
    const { id } = await admin('/users', { external_id: session.user.id, name: session.user.name });
    return admin(`/users/${id}/links`, { purpose: 'enrol' });
  },

  'POST /passkey': async ({ body, session }) => {
    const { payload } = await jwtVerify(body, keys, { issuer: KEYTURN, audience: KEYTURN, typ: 'session+jwt' });
    if (!Array.isArray(payload.amr) || !payload.amr.includes('passkey')) throw new Error('Not a passkey sign-in');
    session.user = users.find(({ id }) => id === payload.external_id);
    return {};
  },

  'POST /logout': ({ url, session }) => {
    session.user = null;
    return new URL('/', url);
  },
});
