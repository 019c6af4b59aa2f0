import { h } from './ui.js';

/** Any JSON as nested lists of names and values. @param {unknown} value @returns {HTMLElement} */
export function tree(value) {
  const isPlain = (/** @type {unknown} */ item) => item === null || typeof item !== 'object';
  if (isPlain(value)) return h('code', {}, String(value));
  const entries = Object.entries(/** @type {object} */ (value));
  if (!entries.length || (Array.isArray(value) && value.every(isPlain))) return h('code', {}, JSON.stringify(value));
  const pairs = entries.map(([name, item]) => {
    const content = tree(item);
    return h('div', { class: content.tagName === 'DL' ? 'branch' : null }, h('dt', {}, name), h('dd', {}, content));
  });
  return h('dl', { class: 'tree' }, ...pairs);
}
