// After a passkey sign-in: the owner's one chance to notice a passkey that someone else added.
import { $, dotted, fill, go, keyturn, moment, onClick, row, showStep, t } from './ui.js';

/** @import { Passkey } from '../keyturn.js' */

/** @type {Passkey[]} */
let waiting = [];
/** @type {() => unknown} */
let goOn = () => {};

/** Asks about each in turn. @param {Passkey[]} passkeys @param {() => unknown} then */
export function askAbout(passkeys, then) {
  [waiting, goOn] = [passkeys, then];
  const [passkey] = passkeys;
  if (!passkey) return then();
  const added = moment(passkey.created_at);
  const detail = passkey.trusted_at
    ? t('probation-detail', { added, time: moment(passkey.trusted_at) })
    : t('probation-added', { added });
  const lines = [dotted(passkey.provider !== passkey.name && passkey.provider, detail)];
  fill($('#probation'), row({ symbol: 'key', title: passkey.name, lines }));
  return showStep('probation');
}

onClick('#probation-mine', async () => {
  await keyturn.confirmPasskey(waiting[0]);
  await askAbout(waiting.slice(1), goOn);
});
onClick('#probation-not-mine', async () => {
  sessionStorage.setItem('keyturn-secured', JSON.stringify(await keyturn.secureAccount()));
  go('/settings/secure');
});
