// What every page shares: words, small builders, and running an action with its error shown.
import { EMAIL_FIELD, h, Keyturn } from './sdk.js';

export { EMAIL_FIELD, h };
export const keyturn = new Keyturn({ url: import.meta.url.slice(0, import.meta.url.lastIndexOf('/assets/')) });
export const { t, explain } = await keyturn.translator();

/**
 * @typedef {object} Capabilities What `GET /capabilities` gives.
 * @property {string} stage
 * @property {boolean} usernames
 * @property {boolean} password_sign_in
 * @property {boolean} new_passwords
 * @property {boolean} passwords_retired
 * @property {number} password_min_length
 * @property {boolean} email_sign_in
 * @property {boolean} sends_mail
 * @property {boolean} local_mail
 * @property {boolean} identity_checks
 * @property {boolean} authenticator_policy
 * @property {{id: string, name: string}[]} [providers]
 *
 * @typedef {Node | string | false | null | undefined} Child
 */

/** @type {Capabilities} */
export const server = JSON.parse(document.body.dataset.server ?? '{}');

/**
 * An element that the page's template is known to have.
 * @template {HTMLElement} [T=HTMLInputElement]
 * @param {string} selector
 * @param {ParentNode} [within]
 */
export const $ = (selector, within = document) => /** @type {T} */ (within.querySelector(selector));

/** @param {Element} parent @param {...Child} children */
export const fill = (parent, ...children) =>
  parent.replaceChildren(.../** @type {Node[]} */ (children.filter(Boolean)));

const language = document.documentElement.lang;
const locale = navigator.languages.find((tag) => tag.startsWith(language)) ?? language;

/** @param {string} time */
export const day = (time) => new Date(time).toLocaleDateString(locale, { dateStyle: 'medium' });

/** @param {string} time */
export const moment = (time) => new Date(time).toLocaleString(locale, { dateStyle: 'medium', timeStyle: 'short' });

/** @param {number} value @param {Intl.NumberFormatOptions} [options] */
export const number = (value, options) => value.toLocaleString(locale, options);

/** Turns a code such as `passkey.added` into the form that message ids have. @param {string} code */
export const slug = (code) => code.replace(/[._]/g, '-');

/** @param {string} path One of ours, such as `/settings`. */
export const go = (path) => location.assign(keyturn.url + path);

const wanted = document.body.dataset.returnTo;
/** Where to go after signing in. No server sees a `#fragment`, but the browser carries it through a redirect to here. */
export const returnTo = wanted && (wanted.includes('#') ? wanted : wanted + location.hash);

/** Asks for a new sign-in, and comes back here. */
export const signInAgain = () => go(`/signin?again=1&return_to=${encodeURIComponent(location.href)}`);

/** Shows one step of a page and hides the others. @param {string} name */
export function showStep(name) {
  const step = $(`[data-step="${name}"]`);
  const moved = step.hidden;
  for (const other of document.querySelectorAll('[data-step]')) other.toggleAttribute('hidden', other !== step);
  if (moved) ($('[data-focus]', step) ?? $('h1', step)).focus();
  return step;
}

/** Shows an error in the part of the page that `source` belongs to. @param {Element} source @param {unknown} error */
export function showError(source, error) {
  const alert = $(':scope > [role=alert]', source.closest(':has(> [role=alert])') ?? document.body);
  if (!alert) return toast(error ? explain(error) : '');
  alert.textContent = error ? explain(error) : '';
  if (error) alert.scrollIntoView({ block: 'nearest' });
}

/** @type {ReturnType<typeof setTimeout> | undefined} */
let toastTimer;

/** @param {string} text */
export function toast(text) {
  clearTimeout(toastTimer);
  $('#toast').textContent = text;
  toastTimer = setTimeout(() => $('#toast').replaceChildren(), 5000);
}

/**
 * Runs `work` once at a time for a control. The control is marked busy and not disabled, which would drop the focus.
 * @param {Element} control
 * @param {() => unknown} work
 */
export async function run(control, work) {
  if (control.ariaBusy === 'true') return;
  // Found now, since the work may take the control out of the page.
  const area = control.closest(':has(> [role=alert])') ?? control;
  control.ariaBusy = 'true';
  showError(area, null);
  try {
    await work();
  } catch (/** @type {any} */ error) {
    const needsSignIn = error.code === 'unauthenticated' && 'private' in document.body.dataset;
    if (needsSignIn) signInAgain();
    else showError(area, error);
  } finally {
    control.ariaBusy = null;
  }
}

/** @param {string} selector A button that this page may lack. @param {() => unknown} work */
export function onClick(selector, work) {
  for (const control of document.querySelectorAll(selector))
    control.addEventListener('click', () => run(control, work));
}

/** @param {string | HTMLFormElement} target @param {(values: Record<string, string>) => unknown} work */
export function onSubmit(target, work) {
  const form =
    typeof target === 'string' ? /** @type {HTMLFormElement | null} */ (document.querySelector(target)) : target;
  form?.addEventListener('submit', (event) => {
    event.preventDefault();
    const values = /** @type {Record<string, string>} */ (Object.fromEntries(new FormData(form)));
    run($('[type=submit]', form), () => work(values));
  });
}

/** @param {string} label @param {() => unknown} work @param {Record<string, unknown>} [attributes] */
export function button(label, work, attributes) {
  /** @type {HTMLButtonElement} */
  const control = h('button', { type: 'button', onclick: () => run(control, work), ...attributes }, label);
  return control;
}

/** @param {string} label @param {Record<string, unknown>} attributes @param {string} [hint] */
export const field = (label, attributes, hint) =>
  h('label', { class: 'field' }, h('span', {}, label), h('input', attributes), hint && h('small', {}, hint));

/** @param {string} text @param {string} [tone] `good`, `warn` or `bad`. */
export const badge = (text, tone = '') => h('span', { class: `badge ${tone}` }, text);

/** @param {string} name A symbol of the sprite. */
export function icon(name) {
  const svg = document.createElementNS('http://www.w3.org/2000/svg', 'svg');
  svg.setAttribute('class', 'icon');
  svg.ariaHidden = 'true';
  svg.appendChild(document.createElementNS(svg.namespaceURI, 'use')).setAttribute('href', `#icon-${name}`);
  return svg;
}

/**
 * One entry of a list: what it is on the left, what can be done with it on the right.
 * @param {{symbol?: string, title: Child, badges?: Child[], lines?: Child[], actions?: Child[]}} parts
 */
export const row = ({ symbol, title, badges = [], lines = [], actions = [] }) =>
  h(
    'li',
    { class: 'row' },
    symbol && h('span', { class: 'tile' }, icon(symbol)),
    h(
      'div',
      { class: 'row-text' },
      h('div', { class: 'row-title' }, h('strong', {}, title), ...badges),
      ...lines.map((line) => line && h('p', {}, line)),
    ),
    actions.some(Boolean) && h('div', { class: 'row-actions' }, ...actions),
  );

/** @param {...Child} parts Joined into one line of small print. */
export const dotted = (...parts) => parts.filter(Boolean).join(' · ');

/** @param {import('../keyturn.js').Secured} secured */
export const whatWasEnded = (secured) =>
  Object.entries(secured)
    .flatMap(([kind, count]) => (count ? t(`secured-${kind}`, { count }) : []))
    .join(' ') || t('secured-nothing');

/**
 * Calls a route that may need fresh proof. An account without a passkey gets that by signing in again.
 * @param {string} method
 * @param {string} path
 * @param {object} [body]
 */
export const sensitive = (method, path, body) =>
  orSignInAgain(keyturn.withStepUp(() => keyturn.request(method, path, body)));

/** @template T @param {Promise<T>} work */
export const orSignInAgain = (work) =>
  work.catch((error) => {
    if (error.code === 'no_passkey') signInAgain();
    throw error;
  });

/** @param {string} name @param {BlobPart} content @param {string} type */
export function download(name, content, type) {
  const href = URL.createObjectURL(new Blob([content], { type }));
  h('a', { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 10_000);
}

/** @param {string} text */
export async function copy(text) {
  await navigator.clipboard.writeText(text);
  toast(t('copied'));
}

onClick('[data-sign-out]', async () => {
  await keyturn.signOut();
  // A session that is left is a recovery's, which was kept aside while a contact borrowed the browser.
  go((await keyturn.session().catch(() => null)) ? '/recover' : '/signin');
});
