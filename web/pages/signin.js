import { KeyturnError, whyUnsupported } from '../keyturn.js';
import { arrive } from './arrive.js';
import { mailCode, onCodeAccepted } from './mailed-code.js';
import { $, keyturn, onClick, onSubmit, showError, showStep } from './ui.js';

const form = $('#signin-form');
const email = $('#email');

function typedEmail() {
  if (email.value.trim()) return email.value;
  email.focus();
  throw new KeyturnError('email_needed', '');
}

/** @param {string} [password] */
async function signIn(password) {
  if (password) return arrive(await keyturn.signInWithPassword(typedEmail(), password));
  return arrive(await keyturn.signIn({ email: email.value && typedEmail() }));
}

// Where the passkey leads, Enter in the address field asks for it; a password has a form of its own.
onSubmit('#signin-form', ({ password }) => signIn(password));
onSubmit('#password-form', ({ password }) => signIn(password));
onClick('#use-passkey', () => signIn());
onClick('#use-email', () => mailCode(typedEmail()));
onClick('#use-password', () => {
  $('#password-user').value = typedEmail();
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
  keyturn.autofill({ onError: (error) => showError(form, error) }).then((signIn) => signIn && arrive(signIn));
}
