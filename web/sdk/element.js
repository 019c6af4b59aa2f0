// What the two custom elements share.
import { Keyturn, keyturn } from './client.js';
import { h } from './dom.js';

const STYLES = `:where(keyturn-signin, keyturn-passkeys) {
  display: grid; gap: .75rem; max-width: var(--keyturn-width, 24rem); font: var(--keyturn-font, inherit);
  color: var(--keyturn-text, inherit); --line: var(--keyturn-border, #8889);
  & :where(form, label) { display: grid; gap: .5rem }
  & :where(input, button) { font: inherit; min-height: 2.75rem; padding: 0 .9rem; box-sizing: border-box; min-width: 0;
    border: 1px solid var(--line); border-radius: var(--keyturn-radius, .5rem); color: inherit;
    background: var(--keyturn-background, transparent) }
  & :where(button) { cursor: pointer }
  & :where(button.primary) { border-color: transparent; font-weight: 600;
    background: var(--keyturn-accent, #2f54d0); color: var(--keyturn-on-accent, #fff) }
  & :where(p, ul) { margin: 0; padding: 0 }
  & :where(p:empty, [hidden]) { display: none }
  & :where(li) { display: flex; gap: .5rem; align-items: center; padding: .6rem 0; border-bottom: 1px solid var(--line) }
  & :where(li span) { flex: 1; overflow-wrap: anywhere }
  & :where(small) { display: block }
  & :where([role=alert]) { color: var(--keyturn-error, light-dark(#b3261e, #ffb4ab)) }
}`;
/** @type {CSSStyleSheet | undefined} */
let styles;

/** Draws in the page's own tree: password managers do not all look for fields inside a shadow root. */
export class KeyturnElement extends (globalThis.HTMLElement ?? /** @type {never} */ (Object)) {
  client = keyturn;
  /** @protected */
  connected = new AbortController();
  /** @protected */
  alert = h('p', { role: 'alert' });
  /** @protected @type {(id: string, values?: Record<string, unknown>) => string} */
  t = String;
  /** @protected @type {(error: unknown) => string} */
  explain = String;

  async connectedCallback() {
    this.connected = new AbortController();
    const { signal } = this.connected;
    const [url, bearer] = [this.getAttribute('url') ?? undefined, this.hasAttribute('bearer')];
    if (url || bearer) this.client = new Keyturn({ url, bearer: bearer ? sessionStorage : undefined });
    styles ??= new CSSStyleSheet();
    styles.replaceSync(STYLES);
    const { adoptedStyleSheets } = /** @type {Document} */ (this.getRootNode());
    if (!adoptedStyleSheets.includes(styles)) adoptedStyleSheets.push(styles);
    Object.assign(this, await this.client.translator());
    this.replaceChildren(this.alert);
    if (!signal.aborted) await this.attempt(() => this.refresh())();
  }

  disconnectedCallback() {
    this.connected.abort();
  }

  /** Draws the element anew. */
  async refresh() {}

  /** @protected @param {string} name @param {unknown} detail */
  emit(name, detail) {
    return this.dispatchEvent(
      new CustomEvent(`keyturn-${name}`, { detail, bubbles: true, composed: true, cancelable: true }),
    );
  }

  /** @protected @param {unknown} error */
  fail(error) {
    this.alert.textContent = this.explain(error);
    this.emit('error', error);
  }

  /** @protected @param {() => Promise<unknown>} work */
  attempt(work) {
    let busy = false;
    return async (/** @type {Event | undefined} */ event = undefined) => {
      event?.preventDefault();
      if (busy) return;
      [busy, this.alert.textContent] = [true, ''];
      await work().catch((error) => this.fail(error));
      busy = false;
    };
  }
}
