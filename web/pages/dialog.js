// Modal dialogs, on the browser's own <dialog>, which traps and returns the focus.
import { h, onSubmit, t } from './ui.js';

let count = 0;

/**
 * Resolves with what `submit` gave (true if nothing), or with null if the person backed out.
 * An error from `submit` is shown, and the dialog stays open.
 * @template T
 * @param {object} parts
 * @param {string} parts.title
 * @param {string} [parts.text]
 * @param {import('./ui.js').Child[]} [parts.content]
 * @param {string | null} [parts.confirm] Null where the content has the buttons.
 * @param {string | null} [parts.cancel] Null for a dialog that has only one way out.
 * @param {boolean} [parts.danger]
 * @param {(values: Record<string, string>) => Promise<T> | T} [parts.submit]
 * @returns {Promise<T | true | null>}
 */
export function ask({ title, text, content = [], confirm = t('save'), cancel = t('cancel'), danger, submit }) {
  const id = `dialog-${++count}`;
  const form = h(
    'form',
    { class: 'stack' },
    h('h2', { id }, title),
    text && h('p', { class: 'muted' }, text),
    ...content,
    h('p', { role: 'alert' }),
    h(
      'div',
      { class: 'buttons' },
      cancel && h('button', { type: 'button', onclick: () => dialog.close() }, cancel),
      confirm && h('button', { type: 'submit', class: danger ? 'danger' : 'primary' }, confirm),
    ),
  );
  const dialog = document.body.appendChild(h('dialog', { 'aria-labelledby': id }, form));
  return new Promise((resolve) => {
    /** @type {T | true | null} */
    let result = null;
    onSubmit(form, async (values) => {
      result = (await submit?.(values)) ?? true;
      dialog.close();
    });
    dialog.addEventListener('close', () => {
      dialog.remove();
      resolve(result);
    });
    dialog.showModal();
    /** @type {HTMLInputElement | null} */ (form.querySelector('input:not([type=checkbox], [type=radio])'))?.select();
  });
}
