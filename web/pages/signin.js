import { arrive } from './arrive.js';
import { attempt, loginOf, withTotp } from './attempt.js';
import { mailCode, onCodeAccepted } from './mailed-code.js';
import { KeyturnError, whyUnsupported } from './sdk.js';
import { $, keyturn, onClick, onSubmit, server, showError, showStep } from './ui.js';

const form = $('#signin-form');
const email = $('#email');
/** @type {HTMLElement | null} */
const atOnce = document.querySelector('#at-once');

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

/** One button in place of the ways to sign in, or the other way round. @param {boolean} folded */
function fold(folded) {
  for (const way of document.querySelectorAll('[data-way]')) way.toggleAttribute('hidden', folded);
  for (const id of ['#at-once', '#show-ways']) $(id).hidden = !folded;
}

function showWays() {
  fold(false);
  (email.value ? $('#other-ways > *') : email).focus();
}

async function signInAtOnce() {
  try {
    const signedIn = await keyturn.signInIfPresent();
    await (signedIn ? arrive(signedIn) : showWays());
  } catch (error) {
    showWays();
    await withTotp(error, (totp) => keyturn.signIn({ totp }), arrive);
  }
}

// Where the passkey leads, Enter in the address field asks for it; a password has a form of its own.
onSubmit('#signin-form', ({ password }) => (atOnce?.hidden === false ? signInAtOnce() : signIn(password)));
onClick('#at-once', signInAtOnce);
onClick('#show-ways', showWays);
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

if (atOnce) keyturn.hasImmediateMode().then(fold);
if (!$('#password', form)) showError(form, whyUnsupported());
if (email.getAttribute('autocomplete')?.includes('webauthn')) {
  const onError = (/** @type {unknown} */ error) =>
    withTotp(error, (totp) => keyturn.signIn({ totp }), arrive).catch(() => showError(form, error));
  keyturn.autofill({ onError }).then((signIn) => signIn && arrive(signIn));
}
