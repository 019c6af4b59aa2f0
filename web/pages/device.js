// A new device: it opens an invitation, shows its code until that is approved, and makes its passkey.
import { Keyturn, whyUnsupported } from './sdk.js';
import { $, go, keyturn, onClick, onSubmit, showError, showStep } from './ui.js';

/** @param {any} error */
const unlessDead = async (error) => (error.code === 'invalid_code' ? showStep('dead') : Promise.reject(error));
const giveUp = () => keyturn.request('DELETE', '/device').then(() => showStep('has-one'));
const progress = () => keyturn.request('GET', '/device/progress');

/** @param {{state: string, code: string}} now */
function follow(now) {
  $('#device-code').textContent = now.code.replace(/.../, '$& ');
  showStep(now.state === 'opened' ? 'code' : now.state);
  const again = () => progress().then(follow, (error) => unlessDead(error).catch(() => follow(now)));
  if (now.state === 'opened') setTimeout(again, 1000);
}

onSubmit('#device-form', async ({ token }) => {
  // The link is spent, so a reload should find how far it has come.
  history.replaceState(null, '', location.pathname);
  const opened = keyturn.request('POST', '/device', { token: token.replace(/.*#/, '') });
  await opened.then(follow, $('#device-token').hidden ? unlessDead : undefined);
});
onClick('#device-create', async () => {
  // Without the invitation, the passkey would go to whoever is signed in here.
  await progress()
    .then(async ({ state }) => state === 'approved' && new Keyturn({ url: keyturn.url, invited: true }).register())
    .then(
      () => showStep('done'),
      (error) => (error.code === 'already_registered' ? giveUp() : unlessDead(error)),
    );
});
onClick('[data-sign-in]', () => keyturn.signIn().then(() => go('/settings')));
addEventListener('hashchange', () => location.reload());

const token = location.hash.slice(1);
$('#device-token input').value = token;
$('#device-token').hidden = Boolean(token);
showError($('#device-form'), whyUnsupported());
if (!token) progress().then((now) => now.state === 'done' || follow(now), String);
