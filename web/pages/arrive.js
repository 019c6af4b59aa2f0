// What follows any sign-in: a warning of a recovery or a new passkey, the offer of a passkey or password, then the destination.

import { askAbout } from './probation.js';
import { KeyturnError, storageOf, whyUnsupported } from './sdk.js';
import {
  $,
  go,
  keyturn,
  moment,
  onClick,
  onSubmit,
  returnTo,
  sensitive,
  server,
  showError,
  showStep,
  t,
} from './ui.js';

/** @import { Passkey, SignIn } from '../keyturn.js' */

const PASSKEY_SIGNUP_STAGES = ['passkey-signup', 'phase-out'];

/** @type {string | undefined} */
let destination;
let counted = false;
let cameByLink = false;
/** @type {Promise<unknown>} */
let reports = Promise.resolve();
/** @type {Passkey} */
let created;
/** @type {Passkey[]} */
let onProbation = [];

/** In order, and never at the cost of the sign-in. @param {'shown' | 'accepted' | 'dismissed'} outcome */
function report(outcome) {
  if (counted)
    reports = reports.then(() => keyturn.request('POST', '/account/passkey-prompt', { outcome })).catch(() => {});
}

async function leave() {
  await reports;
  if (destination) location.assign(destination);
  else go('/settings');
}

/**
 * @param {SignIn} signIn
 * @param {{needsPasskey?: boolean}} [options] For someone who came here to get a passkey.
 */
export async function arrive(signIn, { needsPasskey } = {}) {
  const { user, session } = signIn;
  destination = signIn.return_to ?? returnTo;
  cameByLink = session.method === 'link';
  if (session.scope === 'recovery') return go('/recover');
  onProbation = session.method === 'passkey' ? signIn.probation : [];
  if (signIn.recovery) {
    $('#attempt-when').textContent = t('attempt-text', { time: moment(signIn.recovery.opened_at) });
    return showStep('attempt');
  }
  if (session.method === 'passkey') return askAbout(onProbation, () => afterPasskey(signIn));

  const passkeys = await keyturn.passkeys();
  const isNew =
    session.method !== 'provider' &&
    !passkeys.length &&
    !user.has_password &&
    user.email &&
    user.protection === 'standard' &&
    !user.external_id;
  if (server.password_sign_in) $('#new-password-user').value = user.email ?? user.username ?? '';
  if (isNew && server.new_passwords && !PASSKEY_SIGNUP_STAGES.includes(server.stage)) return showStep('new-password');
  if (!needsPasskey && (!signIn.suggest_passkey || whyUnsupported())) return leave();
  offerPasskey(
    signIn,
    passkeys.some((passkey) => passkey.trusted),
  );
}

/** @param {SignIn} signIn */
async function afterPasskey({ attachment, session }) {
  if (attachment !== 'cross-platform' || !session.user_verified || server.authenticator_policy) return leave();
  return import('./offer-here.js').then(({ offerHere }) => offerHere(leave), leave);
}

/** @param {SignIn} signIn @param {boolean} hasTrusted */
function offerPasskey({ user, session, suggest_passkey }, hasTrusted) {
  const afterPassword = session.method === 'password';
  const hasOwnWay = afterPassword || session.method === 'provider';
  const byEmail = server.email_sign_in && user.email && user.protection === 'standard' && !hasTrusted && !hasOwnWay;
  $('#offer-title').textContent = t(hasOwnWay ? 'offer-faster-title' : 'offer-title');
  $('#offer-skip').textContent = t(byEmail ? 'offer-use-email' : 'not-now');
  // Nothing else opens an account with high protection, so leaving without a passkey would lock its owner out.
  $('#offer-skip').hidden = user.protection === 'high' && !hasTrusted;
  $('#offer-password').hidden =
    hasOwnWay || !user.has_password || !server.password_sign_in || user.protection === 'high';
  showError(showStep('offer'), whyUnsupported());
  counted = suggest_passkey;
  report('shown');
  if (!afterPassword) return;
  keyturn.upgrade().then((passkey) => {
    if (!passkey) return;
    report('accepted');
    leave();
  });
}

onClick('[data-create-passkey]', async () => {
  created = await keyturn.register().catch((error) => {
    throw cameByLink && error.code === 'step_up_required' ? new KeyturnError('link_too_old', '') : error;
  });
  report('accepted');
  const recovery = await keyturn.request('GET', '/account/recovery').catch(() => null);
  $('#name-only-way-in').hidden = recovery?.recoverable !== false;
  $('#name-no-pin').hidden = Boolean(created.trusted_at);
  const probation =
    created.trusted_at && !created.trusted
      ? t('passkey-probation-text', { time: moment(created.trusted_at ?? '') })
      : '';
  $('#name-text').textContent = `${t(`${storageOf(created)}-text`)} ${probation}`;
  $('#passkey-name').value = created.name;
  showStep('name');
  $('#passkey-name').select();
});
onSubmit('#name-form', async ({ name }) => {
  if (name !== created.name) await keyturn.renamePasskey(created, name);
  await leave();
});
onClick('#offer-skip', () => {
  report('dismissed');
  return leave();
});
onClick('#offer-password', () => showStep('new-password'));
onSubmit('#new-password-form', async ({ password }) => {
  await sensitive('PUT', '/account/password', { password });
  await leave();
});
onClick('#attempt-cancel', async () => {
  await keyturn.request('DELETE', '/account/recovery');
  showStep('attempt-cancelled');
});
onClick('[data-after-attempt]', () => askAbout(onProbation, leave));
onClick('[data-leave]', leave);
