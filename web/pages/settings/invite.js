// Invites another phone or computer: a QR code and a link, and then the code that the device shows.
import { ask } from '../dialog.js';
import { $, button, copy, field, fill, h, keyturn, sensitive, t, toast } from '../ui.js';

/** Resolves when the dialog has closed, and the device may still be making its passkey. @param {() => unknown} onDone */
export async function inviteDevice(onDone) {
  const { id, url, qr_code: src } = await sensitive('POST', '/account/devices');
  const path = `/account/devices/${id}`;
  const stage = h(
    'div',
    { class: 'stack', 'aria-live': 'polite' },
    h('p', { class: 'muted' }, t('invite-text')),
    h('img', { class: 'qr', src, alt: t('invite-qr') }),
    h(
      'p',
      { class: 'short-link' },
      ...url
        .replace(/^https:\/\//, '')
        .split(/(?=#)/)
        .map((/** @type {string} */ part) => h('code', {}, part)),
    ),
    button(t('invite-copy'), () => copy(url), { class: 'link' }),
  );
  const submit = (/** @type {Record<string, string>} */ { code }) => sensitive('POST', `${path}/approve`, { code });
  const closed = ask({ title: t('invite-title'), content: [stage], confirm: t('invite-approve'), submit });
  const approve = $('[type=submit]', /** @type {HTMLElement} */ (stage.parentElement));
  approve.hidden = true;

  const watch = async () => {
    const now = await keyturn.request('GET', path).catch((error) => ({ state: error.status < 429 ? 'gone' : null }));
    if (now.state === 'opened' && approve.hidden) {
      const device = now.device ?? t('session-unknown-device');
      const input = { name: 'code', class: 'digits', inputmode: 'numeric', autocomplete: 'off', required: true };
      fill(
        stage,
        h('p', {}, t('invite-opened', { device, ip: now.ip })),
        field(t('invite-code-label'), input),
        h('p', { class: 'notice warn' }, t('invite-warning')),
      );
      approve.hidden = false;
      $('input', stage).focus();
    }
    if (now.state === 'done') {
      toast(t('passkey-added'));
      onDone();
    } else if (now.state === 'gone') {
      fill(stage, h('p', { class: 'notice' }, t('invite-gone')));
      approve.hidden = true;
    } else setTimeout(watch, 1000);
  };
  watch();
  if (await closed) toast(t('invite-approved'));
  else await keyturn.request('DELETE', path).catch(() => {});
}
