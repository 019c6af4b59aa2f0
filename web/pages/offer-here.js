// After a sign-in with a phone or a security key: the offer of a passkey on this computer.
// What was answered is kept in the browser, since it is about this computer and not the account's others.
import { keyturn, onClick, showStep } from './ui.js';

const KEPT_AS = 'keyturn-offer-here';
/** After the first "Not now", the second, and each later one, as for the offer of a first passkey. */
const QUIET_DAYS = [3, 14, 60];

/** @returns {{shared?: boolean, dismissals?: number, quietUntil?: number}} */
function remembered() {
  try {
    return JSON.parse(localStorage.getItem(KEPT_AS) ?? '') ?? {};
  } catch {
    return {};
  }
}

/** @param {() => unknown} goOn */
export async function offerHere(goOn) {
  const { shared, dismissals = 0, quietUntil = 0 } = remembered();
  const canHoldOne = () => PublicKeyCredential.isUserVerifyingPlatformAuthenticatorAvailable().catch(() => false);
  if (shared || Date.now() < quietUntil || !(await canHoldOne())) return goOn();

  /** @param {ReturnType<typeof remembered>} answer */
  const remember = (answer) => {
    try {
      localStorage.setItem(KEPT_AS, JSON.stringify(answer));
    } catch {
      // Storage may be blocked, and the offer then comes again.
    }
    return goOn();
  };
  const later = () => {
    const days = QUIET_DAYS[Math.min(dismissals, QUIET_DAYS.length - 1)];
    return remember({ dismissals: dismissals + 1, quietUntil: Date.now() + days * 86_400_000 });
  };
  const unlessItHasOne = (/** @type {any} */ error) =>
    error.code === 'already_registered' ? later() : Promise.reject(error);
  onClick('#here-create', () => keyturn.register({ hints: ['client-device'] }).then(goOn, unlessItHasOne));
  onClick('#here-shared', () => remember({ shared: true }));
  onClick('#here-skip', later);
  return showStep('here');
}
