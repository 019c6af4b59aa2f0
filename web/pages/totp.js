// The step that asks for an authenticator app's code. It is loaded only for an account that has one.
import { $, button, field, h, icon, onSubmit, showStep, t } from './ui.js';

const DIGITS = { class: 'digits', inputmode: 'numeric', autocomplete: 'one-time-code' };
const RECOVERY_CODE = { class: 'code', autocomplete: 'off', spellcheck: 'false' };

/**
 * @param {(totp: string) => Promise<unknown>} submit
 * @param {boolean} takesRecoveryCode In place of the app's, unless one is the first proof already.
 */
export function askForTotp(submit, takesRecoveryCode) {
  const from = $('[data-step]:not([hidden], [data-step=totp])')?.dataset.step ?? 'start';
  /** @param {boolean} hasApp */
  function draw(hasApp) {
    const input = { name: 'totp', required: true, 'data-focus': true, ...(hasApp ? DIGITS : RECOVERY_CODE) };
    const form = h(
      'form',
      { class: 'stack', method: 'dialog' },
      field(t(hasApp ? 'totp-label' : 'recovery-code-label'), input),
      h('button', { class: 'primary', type: 'submit' }, t('continue')),
    );
    onSubmit(form, ({ totp }) => submit(totp));
    const step = h(
      'section',
      { class: 'stack', 'data-step': 'totp', hidden: true },
      h(
        'div',
        { class: 'lead' },
        h('span', { class: 'tile' }, icon(hasApp ? 'shield' : 'list')),
        h('h1', { tabindex: -1 }, t(hasApp ? 'totp-title' : 'totp-lost-title')),
        h('p', {}, t(hasApp ? 'totp-text' : 'totp-lost')),
      ),
      form,
      h('p', { role: 'alert' }),
      !takesRecoveryCode && h('p', { class: 'aside' }, t('totp-ask-administrator')),
      h(
        'p',
        { class: 'aside' },
        hasApp && takesRecoveryCode && button(t('totp-no-app'), () => draw(false), { class: 'link' }),
        button(t('back'), () => (hasApp ? showStep(from) : draw(true)), { class: 'link' }),
      ),
    );
    $('[data-step=totp]')?.remove();
    $(`[data-step="${from}"]`).after(step);
    showStep('totp');
  }
  draw(true);
}
