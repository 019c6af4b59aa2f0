// Back from an outside provider: a mailed code or an authenticator app's where one is needed, then as after any sign-in.

import { arrive } from './arrive.js';
import { attempt, withTotp } from './attempt.js';
import { KeyturnError } from './sdk.js';
import { $, go, keyturn, onClick, onSubmit, run, showStep, t, toast } from './ui.js';

const { provider, needs, email } = $('[data-provider]').dataset;

/** @param {string} step @param {object} body */
const post = (step, body) =>
  keyturn.request('POST', `/providers/${provider}/${step}`, body).catch((error) => {
    // The page then says so, and offers to begin again.
    if (error.code === 'challenge_expired') location.reload();
    throw error;
  });

async function goOn() {
  if (needs === 'totp')
    return withTotp(new KeyturnError('totp_required', ''), (totp) => post('finish', { totp }), arrive);
  if (needs === 'nothing') return keyturn.session().then((signIn) => (signIn ? arrive(signIn) : go('/signin')));
  await post('mail', {});
  $('#code-text').textContent = t('provider-code-text', { email });
  showStep('code');
}

onClick('#go-on', goOn);
onSubmit('#code-form', ({ code }) => attempt((totp) => post('finish', { code, totp }), arrive));
onClick('#code-resend', () => post('mail', {}).then(() => toast(t('code-resent'))));
onClick('[data-back]', () => showStep('start'));
if (needs !== 'mail') await run($('#go-on'), goOn);
