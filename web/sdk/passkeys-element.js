// The list of passkeys, for a page of your own.
import { h } from './dom.js';
import { KeyturnElement } from './element.js';
import { storageOf } from './words.js';

/** @import { Passkey } from './types.js' */

/** `<keyturn-passkeys>`: lists, adds, renames and removes passkeys. Fires `keyturn-change` after each change. */
export class PasskeysElement extends KeyturnElement {
  /** @override */
  async refresh() {
    const { client, t } = this;
    const passkeys = await client.passkeys();
    /** @param {string} text @param {() => Promise<unknown> | false} change @param {object} attributes */
    const button = (text, change, attributes) => {
      const onclick = this.attempt(async () => {
        if ((await change()) === false) return;
        await this.refresh();
        this.emit('change', null);
      });
      return h('button', { type: 'button', onclick, ...attributes }, t(text));
    };
    const row = (/** @type {Passkey} */ passkey) => {
      const [name, onProbation] = [passkey.name, passkey.usable && !passkey.trusted && passkey.trusted_at];
      const rename = () => {
        const typed = prompt(t('passkey-name-label'), name);
        return Boolean(typed) && client.renamePasskey(passkey, String(typed));
      };
      const remove = () => confirm(t('passkey-remove-title', { name })) && client.removePasskey(passkey);
      return h(
        'li',
        {},
        h(
          'span',
          {},
          name,
          h('small', {}, t(storageOf(passkey))),
          onProbation && h('small', {}, t('passkey-probation')),
        ),
        button('rename', rename, { 'aria-label': t('rename-named', { name }) }),
        button('remove', remove, { 'aria-label': t('remove-named', { name }) }),
      );
    };
    const add = () => client.withStepUp(() => client.register());
    this.replaceChildren(
      passkeys.length ? h('ul', {}, ...passkeys.map(row)) : h('p', {}, t('passkeys-empty')),
      button(passkeys.length ? 'passkeys-add-another' : 'passkeys-add-first', add, { class: 'primary' }),
      this.alert,
    );
  }
}
