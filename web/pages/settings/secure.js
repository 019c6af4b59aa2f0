// "Secure my account", and then a walk through what an intruder may still hold.
import { tokenRow } from '../admin/tokens.js';
import { $, button, fill, go, h, keyturn, onClick, orSignInAgain, run, showStep, t, whatWasEnded } from '../ui.js';
import { addressRow, passwordRow } from './account.js';
import { identityRows } from './identities.js';
import { passkeyRows } from './passkeys.js';
import { codesRow, helperRows } from './recovery.js';

/** Left by the sign-in page, where the person has just said that a passkey was not theirs. */
const JUST_SECURED = 'keyturn-secured';

let current = 'passkeys';

/** The steps that apply to this account, in order, each with its rows. */
async function steps() {
  const get = (/** @type {string} */ path) => keyturn.request('GET', path);
  const [{ user, session }, passkeys, overview, { identities }] = await Promise.all([
    get('/session'),
    keyturn.passkeys(),
    get('/account/recovery'),
    get('/account/identities'),
  ]);
  const tokens = user.admin ? (await get(`/admin/api/users/${user.id}`)).tokens : null;
  /** @type {import('./recovery.js').Then} */
  const then = (work) => () => work().then(draw);
  const auditLog = h('li', { class: 'row' }, h('a', { href: `${keyturn.url}/admin#audit` }, t('secure-tokens-open')));
  return {
    passkeys: passkeys.length
      ? passkeyRows(passkeys, session, draw)
      : [h('li', { class: 'empty' }, t('passkeys-empty'))],
    password: user.has_password && [passwordRow(user, draw)],
    identities: identities.length > 0 && identityRows(identities, user, draw),
    codes: (user.email || user.username) && [codesRow(overview, user, then)],
    address: [addressRow(user, draw)],
    contacts: helperRows(overview, then),
    tokens: tokens && [...tokens.map((/** @type {any} */ token) => tokenRow(token, draw)), auditLog],
  };
}

async function draw() {
  const all = Object.entries(await steps());
  // A step may have just gone, as the password's does when it is removed.
  const from = all.findIndex(([name]) => name === current);
  const applying = all.filter(([, rows]) => rows);
  const at = applying.findIndex((step) => all.indexOf(step) >= from);
  const [name, rows] = applying[at];
  const moveBy = (/** @type {number} */ count) => async () => {
    [current] = applying[at + count];
    await draw();
    $('#check h2').focus();
  };
  const isLast = at === applying.length - 1;
  fill(
    $('#check'),
    h(
      'div',
      {},
      h('small', { class: 'muted' }, t('secure-progress', { step: at + 1, steps: applying.length })),
      h('h2', { tabindex: -1 }, t(`secure-${name}-title`)),
      h('p', { class: 'muted' }, t(`secure-${name}-text`)),
    ),
    h('p', { role: 'alert' }),
    h('ul', { class: 'rows' }, ...rows),
    h(
      'div',
      { class: 'buttons' },
      at > 0 && button(t('back'), moveBy(-1)),
      button(t(isLast ? 'secure-done' : 'secure-next'), isLast ? () => go('/settings') : moveBy(1), {
        class: 'primary',
      }),
    ),
  );
}

/** @param {import('../../keyturn.js').Secured} secured */
async function walk(secured) {
  $('#counts').textContent = whatWasEnded(secured);
  showStep('secured');
  keyturn.syncPasswordManager();
  await run($('#check'), draw);
}

onClick('#secure', async () => walk(await orSignInAgain(keyturn.secureAccount())));

const justSecured = sessionStorage.getItem(JUST_SECURED);
sessionStorage.removeItem(JUST_SECURED);
if (justSecured) await walk(JSON.parse(justSecured));
