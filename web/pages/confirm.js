// For an app that admits only someone whom a trusted passkey has verified.
import { $, go, keyturn, moment, onClick, orSignInAgain, returnTo, run, t } from './ui.js';

let hasPasskey = true;

async function look() {
  const usable = (await keyturn.passkeys()).filter((passkey) => passkey.usable);
  const until = usable.some((passkey) => passkey.trusted)
    ? null
    : usable.find((passkey) => passkey.trusted_at)?.trusted_at;
  hasPasskey = usable.length > 0;
  $('#confirm').textContent = t(hasPasskey ? 'add-confirm' : 'offer-create');
  $('#confirm-wait').textContent = until ? t('passkey-probation-text', { time: moment(until) }) : '';
  $('#confirm-wait').hidden = !until;
}

onClick('#confirm', async () => {
  if (!hasPasskey) return orSignInAgain(keyturn.withStepUp(() => keyturn.register())).then(look);
  await keyturn.stepUp();
  if (returnTo) location.assign(returnTo);
  else go('/settings');
});
await run($('#confirm'), look);
