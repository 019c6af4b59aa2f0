import { arrive } from './arrive.js';
import { $, keyturn, onSubmit } from './ui.js';

const token = new URLSearchParams(location.search).get('token') ?? '';

onSubmit('#link-form', async ({ email }) => {
  const signIn = await keyturn.signInWithLink(token, email);
  // The link is spent, so a reload should find the account, not a dead link.
  history.replaceState(null, '', `${keyturn.url}/settings`);
  await arrive(signIn, { needsPasskey: $('#link-form').dataset.purpose !== 'email_sign_in' });
});
