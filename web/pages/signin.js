import { KeyturnError, whyUnsupported } from '../keyturn.js';
import { arrive } from './arrive.js';
import { attempt, loginOf, withTotp } from './attempt.js';
import { mailCode, onCodeAccepted } from './mailed-code.js';
import { $, keyturn, onClick, onSubmit, server, showError, showStep } from './ui.js';

const form = $('#signin-form');
const email = $('#email');

/** @param {boolean} [mayBeUsername] */
function typed(mayBeUsername = server.usernames) {
  if (server.usernames && !mayBeUsername ? email.value.includes('@') : email.value.trim()) return email.value;
  email.focus();
  throw new KeyturnError(mayBeUsername ? 'login_needed' : 'email_needed', '');
}

/** @param {string} [password] */
async function signIn(password) {
  if (password) return attempt((totp) => keyturn.signInWithPassword(loginOf(typed()), password, totp), arrive);
  const named = { [server.usernames ? 'username' : 'email']: email.value && typed() };
  return attempt((totp) => keyturn.signIn({ ...named, totp }), arrive);
}

// Where the passkey leads, Enter in the address field asks for it; a password has a form of its own.
onSubmit('#signin-form', ({ password }) => signIn(password));
onSubmit('#password-form', ({ password }) => signIn(password));
onClick('#use-passkey', () => signIn());
onClick('#use-email', () => mailCode(typed(false)));
onClick('#use-password', () => {
  $('#password-user').value = typed();
  showStep('password');
});
onClick('#use-signup', () => {
  $('#signup-email').value = email.value;
  showStep('signup');
});
onSubmit('#signup-form', (values) => mailCode(values.email));
onClick('[data-back]', () => showStep('start'));
onCodeAccepted(arrive);

if (!$('#password', form)) showError(form, whyUnsupported());
if (email.getAttribute('autocomplete')?.includes('webauthn')) {
  const onError = (/** @type {unknown} */ error) =>
    withTotp(error, (totp) => keyturn.signIn({ totp }), arrive).catch(() => showError(form, error));
  keyturn.autofill({ onError }).then((signIn) => signIn && arrive(signIn));
}
