// A try at signing in, whichever the way.
import { server } from './ui.js';

/** @import { SignIn } from '../keyturn.js' */

/** What was typed in the one field, as the server should take it. @param {string} text */
export const loginOf = (text) => (server.usernames ? { username: text } : text);

/**
 * Goes on with `then`, after asking for an authenticator app's code if the account needs one.
 * @param {(totp?: string) => Promise<SignIn>} signIn
 * @param {(signIn: SignIn) => unknown} then
 * @param {{byRecoveryCode?: boolean}} [options]
 */
export const attempt = (signIn, then, options) =>
  signIn().then(then, (error) => withTotp(error, signIn, then, options));

/**
 * Throws any error but `totp_required` again.
 * @param {any} error
 * @param {(totp: string) => Promise<SignIn>} signIn
 * @param {(signIn: SignIn) => unknown} then
 * @param {{byRecoveryCode?: boolean}} [options]
 */
export async function withTotp(error, signIn, then, { byRecoveryCode } = {}) {
  if (error.code !== 'totp_required') throw error;
  const { askForTotp } = await import('./totp.js');
  askForTotp((totp) => signIn(totp).then(then), !byRecoveryCode);
}
