// Builds elements, so that no text is ever read as markup.

/**
 * Makes an element. Children that are strings stay text, and those that are false or null are left out.
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Record<string, unknown>} [attributes] A function is a listener, as in `onclick`.
 * @param {...(Node | string | false | null | undefined)} children
 */
export function h(tag, attributes = {}, ...children) {
  const element = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === 'function') element.addEventListener(name.slice(2), /** @type {EventListener} */ (value));
    else if (value != null && value !== false) element.setAttribute(name, value === true ? '' : String(value));
  }
  element.append(.../** @type {(Node | string)[]} */ (children.filter(Boolean)));
  return element;
}

/** For a field that takes an address. With `type="email"`, a browser rewrites some, such as `ß` to `ss`, and refuses others. */
export const EMAIL_FIELD = {
  name: 'email',
  inputmode: 'email',
  autocapitalize: 'none',
  autocorrect: 'off',
  spellcheck: 'false',
};
