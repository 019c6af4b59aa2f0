// The settings page. Any change redraws every section, since most bear on each other.
import { $, keyturn, run } from '../ui.js';
import { drawAccount } from './account.js';
import { drawActivity } from './activity.js';
import { drawApps } from './apps.js';
import { drawIdentities } from './identities.js';
import { drawPasskeys } from './passkeys.js';
import { drawRecovery } from './recovery.js';
import { drawSessions } from './sessions.js';

async function refresh() {
  const get = (/** @type {string} */ path) => keyturn.request('GET', path);
  const paths = ['passkeys', 'recovery', 'contact-for', 'sessions', 'apps', 'identities'].map(
    (name) => `/account/${name}`,
  );
  const answers = Promise.all(['/session', ...paths].map(get));
  const [[signIn, passkeys, recovery, duties, sessions, { apps }, { identities }]] = await Promise.all([
    answers,
    drawActivity(),
  ]);
  drawPasskeys(passkeys.passkeys, signIn.session, refresh);
  drawAccount(signIn.user, refresh);
  drawIdentities(identities, signIn.user, refresh);
  drawRecovery(recovery, duties.contact_for, signIn.user, refresh);
  drawSessions(sessions, refresh);
  drawApps(apps, refresh);
  $('main').classList.remove('loading');
  keyturn.syncPasswordManager();
}

await run($('main'), refresh);
