// A small app with its own users and passwords. `after.js` is the same app with passkeys.
import { scryptSync, timingSafeEqual } from 'node:crypto';
import { escapeHtml, serve } from '../serve.js';

const hash = (/** @type {string} */ password, /** @type {string} */ salt) => scryptSync(password, salt, 32);
const users = [{ id: '1', name: 'demo', salt: 'demo salt', hash: hash('demo', 'demo salt') }];

const signInPage = `
  <form method="post" action="/login">
    <label>Name <input name="name"></label>
    <label>Password <input name="password" type="password"></label>
    <button>Log in</button>
  </form>`;

const homePage = (/** @type {{name: string}} */ user) => `
  <h1>Hello, ${escapeHtml(user.name)}</h1>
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

  'POST /logout': ({ url, session }) => {
    session.user = null;
    return new URL('/', url);
  },
});
