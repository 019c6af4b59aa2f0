// What the console's views are made of.
import { ask } from '../dialog.js';
import { button, copy, fill, h, keyturn, onSubmit, sensitive, t } from '../ui.js';

/**
 * @import { Child } from '../ui.js'
 * @typedef {() => Promise<void>} Redraw
 * @typedef {(redraw: Redraw, id: string) => Promise<Child[]>} View
 */

/** @param {string} path */
export const read = (path) => keyturn.request('GET', `/admin/api${path}`);

/** @param {string} method @param {string} path @param {object} [body] */
export const change = (method, path, body) => sensitive(method, `/admin/api${path}`, body);

/** @param {string} title @param {Child} [text] @param {...Child} actions */
export const heading = (title, text, ...actions) =>
  h(
    'div',
    { class: 'card-head' },
    h('div', {}, h('h1', { tabindex: -1 }, title), text && h('p', {}, text)),
    h('div', { class: 'buttons' }, ...actions),
  );

/** @param {{title?: string, text?: string, actions?: Child[]}} head @param {...Child} content */
export const card = ({ title, text, actions = [] }, ...content) =>
  h(
    'section',
    { class: 'card stack' },
    title &&
      h(
        'div',
        { class: 'card-head' },
        h('div', {}, h('h2', {}, title), text && h('p', {}, text)),
        h('div', { class: 'buttons' }, ...actions),
      ),
    h('p', { role: 'alert' }),
    ...content,
  );

/** @param {HTMLElement[]} entries @param {string} emptyText */
export const list = (entries, emptyText) =>
  entries.length ? h('ul', { class: 'rows' }, ...entries) : h('p', { class: 'empty' }, emptyText);

/**
 * A list that follows the API's cursor.
 * @param {string} path With a query, if it has filters.
 * @param {(item: any) => HTMLElement} entry
 * @param {string} emptyText
 */
export async function pagedList(path, entry, emptyText) {
  const fetchPage = (cursor = '') =>
    read(`${path}${path.includes('?') ? '&' : '?'}limit=25&cursor=${encodeURIComponent(cursor)}`);
  const first = await fetchPage();
  const [rows, more] = [list(first.items.map(entry), emptyText), h('div', { class: 'buttons spread' })];
  const offerMore = (/** @type {string | null} */ cursor) => {
    const showMore = async () => {
      const page = await fetchPage(cursor ?? '');
      rows.append(...page.items.map(entry));
      offerMore(page.next_cursor);
    };
    fill(more, cursor && button(t('show-more'), showMore));
  };
  offerMore(first.next_cursor);
  return h('div', { class: 'stack' }, rows, more);
}

/**
 * A form of filters above the results that it gives.
 * @param {Child[]} fields
 * @param {string} submitLabel
 * @param {(values: Record<string, string>) => Promise<HTMLElement>} results
 */
export async function filtered(fields, submitLabel, results) {
  const form = h('form', { class: 'filters' }, ...fields, h('button', { type: 'submit' }, submitLabel));
  const area = h('div', {}, await results({}));
  onSubmit(form, async (values) => fill(area, await results(values)));
  return [form, area];
}

/** @param {string} label @param {string} name @param {boolean} [checked] */
export const checkbox = (label, name, checked) =>
  h('label', { class: 'check' }, h('input', { type: 'checkbox', name, checked }), label);

/** @param {string} label @param {string} name @param {[string, string][]} options Value and words. @param {string} [chosen] */
export const choice = (label, name, options, chosen) =>
  h(
    'label',
    { class: 'field' },
    h('span', {}, label),
    h(
      'select',
      { name },
      ...options.map(([value, words]) => h('option', { value, selected: value === chosen }, words)),
    ),
  );

/** @param {string} text @param {RegExp} [between] */
export const split = (text, between = /,/) =>
  text
    .split(between)
    .map((part) => part.trim())
    .filter(Boolean);

/** @param {string} label @param {string} value */
export function copyable(label, value) {
  const copyButton = button(t('copy'), () => copy(value), { class: 'link', 'aria-label': `${t('copy')}: ${label}` });
  return h('div', { class: 'field' }, h('span', {}, label, ' · ', copyButton), h('code', { class: 'secret' }, value));
}

/**
 * @param {string} title @param {string} text @param {[string, string | null][]} values Label and value.
 * @param {string} [warning] The server's, in English.
 */
export function showOnce(title, text, values, warning) {
  const content = [
    warning && h('p', { class: 'notice warn', lang: 'en' }, warning),
    ...values.map(([label, value]) => value && copyable(label, value)),
  ];
  return ask({ title, text, content, confirm: t('admin-done'), cancel: null });
}

/**
 * A button that asks before it deletes something.
 * @param {{name: string, text: string, path: string}} what
 * @param {() => unknown} then
 */
export function removeButton({ name, text, path }, then) {
  const words = { title: t('admin-remove-title', { name }), text, confirm: t('remove'), danger: true };
  const remove = async () => (await ask({ ...words, submit: () => change('DELETE', path) })) && then();
  return button(t('remove'), remove, { class: 'quiet-danger', 'aria-label': t('remove-named', { name }) });
}

/** @param {{id: string, email: string | null, username: string | null, name: string | null, external_id: string | null}} user */
export const labelOf = (user) => user.email ?? user.username ?? user.name ?? user.external_id ?? user.id;

/** @param {string} label @param {string} value @param {string} note */
export const figure = (label, value, note) =>
  h(
    'div',
    { class: 'card figure' },
    h('span', { class: 'muted' }, label),
    h('strong', {}, value),
    h('small', {}, note),
  );
