import { arrive } from './arrive.js';
import { attempt } from './attempt.js';
import { $, keyturn, onSubmit } from './ui.js';

const token = new URLSearchParams(location.search).get('token') ?? '';

/** @param {import('../keyturn.js').SignIn} signIn */
function enter(signIn) {
  // The link is spent, so a reload should find the account, not a dead link.
  history.replaceState(null, '', `${keyturn.url}/settings`);
  return arrive(signIn, { needsPasskey: $('#link-form').dataset.purpose !== 'email_sign_in' });
}

onSubmit('#link-form', ({ email }) => attempt((totp) => keyturn.signInWithLink(token, email, totp), enter));
