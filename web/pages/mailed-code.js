// The "check your email" step, shared by signing in and recovering.
import { attempt } from './attempt.js';
import { $, keyturn, onClick, onSubmit, returnTo, showStep, t, toast } from './ui.js';

let address = '';
const send = () => keyturn.sendEmail(address, returnTo);

/** @param {string} email */
export async function mailCode(email) {
  address = email.trim();
  await send();
  $('#code-text').textContent = t('code-text', { email: address });
  $('#code').value = '';
  showStep('code');
}

/** @param {(signIn: import('../keyturn.js').SignIn) => unknown} then */
export function onCodeAccepted(then) {
  onSubmit('#code-form', ({ code }) => attempt((totp) => keyturn.signInWithCode(address, code, totp), then));
  onClick('#code-resend', async () => {
    await send();
    toast(t('code-resent'));
  });
}
