/**
 * Keyturn's browser SDK, with no dependencies. Keyturn's own pages are built on it.
 * @license MIT OR Apache-2.0
 */
import { PasskeysElement } from './sdk/passkeys-element.js';
import { SignInElement } from './sdk/signin-element.js';

export { whyUnsupported } from './sdk/browser.js';
export { Keyturn, keyturn } from './sdk/client.js';
/** @internal */
export { EMAIL_FIELD, h } from './sdk/dom.js';
export { KeyturnError } from './sdk/error.js';
export * from './sdk/types.js';
/** @internal */
export { storageOf } from './sdk/words.js';
export { PasskeysElement, SignInElement };

if (globalThis.customElements && !customElements.get('keyturn-signin')) {
  customElements.define('keyturn-signin', SignInElement);
  customElements.define('keyturn-passkeys', PasskeysElement);
}
