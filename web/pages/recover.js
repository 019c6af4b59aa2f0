// Getting back in: a first proof for anyone, then the case of an account with high protection.

import { arrive } from './arrive.js';
import { attempt, loginOf } from './attempt.js';
import { mailCode, onCodeAccepted } from './mailed-code.js';
import { KeyturnError } from './sdk.js';
import { $, button, fill, go, keyturn, moment, onClick, onSubmit, row, run, showStep, t } from './ui.js';

/**
 * @typedef {import('../keyturn.js').RecoveryCase & {
 *   methods: string[], phrase: string | null, approvals: number, quorum: number,
 *   identity: string | null, url: string | null,
 * }} Status
 */

const POLL_MILLISECONDS = 3000;
/** @type {Record<string, string>} */
const SYMBOLS = { code: 'list', email: 'mail', contacts: 'people', identity: 'card' };

let drawn = '';
let codeMethod = 'code';

/** @param {string} method @param {string} [code] @returns {Promise<Status>} */
const takeStep = (method, code) => keyturn.request('POST', '/recovery', { method, code });

/** @param {string} method */
async function choose(method) {
  const explainLimit = (/** @type {KeyturnError} */ error) => {
    throw method === 'identity' && error.code === 'rate_limited' ? new KeyturnError('identity_used_up', '') : error;
  };
  const status = method === 'code' ? null : await takeStep(method).catch(explainLimit);
  if (status?.url) return location.assign(status.url);
  if (status && method !== 'email') return draw(status);
  codeMethod = method;
  $('#proof-label').textContent = t(method === 'code' ? 'recovery-code-label' : 'code-label');
  $('#proof-title').textContent = t(`proof-${method}`);
  $('#proof-code').value = '';
  showStep('proof');
}

/** @param {Status} status @param {string} method */
function methodRow(status, method) {
  const check = method === 'identity' ? status.identity : null;
  const underWay = (method === 'contacts' && status.phrase) || check === 'review';
  const start = button(t(check ? 'continue' : 'proof-choose'), () => choose(method), {
    'aria-label': t(`proof-${method}`),
  });
  return row({
    symbol: SYMBOLS[method],
    title: t(`proof-${method}`),
    lines: [t(check ? `identity-${check}` : `proof-${method}-text`)],
    actions: [!underWay && start],
  });
}

/** @param {Status} status */
function draw(status) {
  drawn = JSON.stringify(status);
  if (status.state === 'pending') {
    fill($('#methods'), ...status.methods.map((method) => methodRow(status, method)));
    $('#no-methods').hidden = status.methods.length > 0;
    $('#phrase-box').hidden = !status.phrase;
    $('#phrase').textContent = status.phrase;
    $('#approvals').textContent = t('phrase-progress', { count: status.approvals, quorum: status.quorum });
  }
  if (status.ready_at) $('#ready-at').textContent = t('waiting-text', { time: moment(status.ready_at) });
  showStep(status.state);
}

const fetchStatus = () => keyturn.request('GET', '/recovery');

/** A contact, the vendor or the clock may move the case while the page is open. */
async function poll() {
  const watching = $('[data-step=pending]:not([hidden]), [data-step=waiting]:not([hidden])');
  if (!watching || document.hidden) return;
  const status = await fetchStatus().catch(() => null);
  if (status && !watching.hidden && JSON.stringify({ ...status, expires_at: null }) !== withoutExpiry(drawn))
    draw(status);
}

/** A case that has not opened yet has an expiry that moves with the clock. @param {string} json */
const withoutExpiry = (json) => JSON.stringify({ ...JSON.parse(json), expires_at: null });

/** @param {import('../keyturn.js').SignIn} signIn */
const firstProofGiven = async (signIn) =>
  signIn.session.scope === 'recovery' ? draw(await fetchStatus()) : arrive(signIn, { needsPasskey: true });

onSubmit('#email-form', ({ email }) => mailCode(email));
onCodeAccepted(firstProofGiven);
onClick('#use-recovery-code', () => {
  $('#recovery-email').value = $('#email')?.value ?? '';
  showStep('recovery-code');
});
onSubmit('#recovery-code-form', ({ email, code }) =>
  attempt((totp) => keyturn.signInWithRecoveryCode(loginOf(email), code, totp), firstProofGiven, {
    byRecoveryCode: true,
  }),
);
onClick('[data-back]', () => showStep('start'));
onSubmit('#proof-form', async ({ code }) => draw(await takeStep(codeMethod, code)));
onClick('#proof-back', async () => draw(await fetchStatus()));
onClick('#finish', async () => {
  await keyturn.register();
  draw(await fetchStatus());
});
onClick('#sign-in', async () => {
  const user = (await keyturn.session())?.user;
  await keyturn.signIn({ username: user?.email ?? user?.username ?? undefined });
  go('/settings');
});
onClick('#resume', () => keyturn.signOut().then(() => location.reload()));
onClick('[data-restart]', async () => {
  await keyturn.signOut();
  showStep('start');
});

if ('recovering' in document.body.dataset) await run($('main'), async () => draw(await fetchStatus()));
setInterval(poll, POLL_MILLISECONDS);
