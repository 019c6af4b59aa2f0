import { keyturn, onClick, signInAgain } from './ui.js';

/** @param {boolean} allow */
async function answer(allow) {
  const next = await keyturn.request('POST', '/oidc/consent', { request: location.search.slice(1), allow });
  location.assign(next.location);
}

onClick('#allow', () => answer(true));
onClick('#deny', () => answer(false));
onClick('#switch', async () => signInAgain());
