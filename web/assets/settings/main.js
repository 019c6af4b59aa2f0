// The settings page. Any change redraws every section, since most bear on each other.
import { $, keyturn, run } from '../ui.js';
import { drawAccount } from './account.js';
import { drawActivity } from './activity.js';
import { drawPasskeys } from './passkeys.js';
import { drawRecovery } from './recovery.js';
import { drawSessions } from './sessions.js';

async function refresh() {
  const get = (/** @type {string} */ path) => keyturn.request('GET', path);
  const paths = ['/session', '/account/passkeys', '/account/recovery', '/account/contact-for', '/account/sessions'];
  const [[signIn, passkeys, recovery, duties, sessions]] = await Promise.all([
    Promise.all(paths.map(get)),
    drawActivity(),
  ]);
  drawPasskeys(passkeys.passkeys, signIn.session, refresh);
  drawAccount(signIn.user, refresh);
  drawRecovery(recovery, duties.contact_for, signIn.user, refresh);
  drawSessions(sessions, refresh);
  $('main').classList.remove('loading');
  keyturn.syncPasswordManager();
}

await run($('main'), refresh);
