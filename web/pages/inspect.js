import { tree } from './tree.js';
import { $, badge, fill, h, keyturn, onSubmit, t } from './ui.js';

/** @param {string} text */
function readKeys(text) {
  try {
    return text.trim() ? JSON.parse(text) : undefined;
  } catch {
    throw new Error(t('inspect-jwks-wrong'));
  }
}

/** The decoder sets values off with backticks. @param {string} text */
const withCode = (text) => text.split('`').map((part, at) => (at % 2 ? h('code', {}, part) : part));

onSubmit('#inspect-form', async ({ jwks, ...rest }) => {
  /** @type {{kind: string, summary: string, decoded: unknown, findings: {severity: string, message: string}[]}} */
  const { kind, summary, decoded, findings } = await keyturn.request('POST', '/inspect', {
    ...rest,
    jwks: readKeys(jwks),
  });
  const notices = findings.map(({ severity, message }) =>
    h('p', { class: `notice ${severity === 'problem' ? 'bad' : 'warn'}` }, ...withCode(message)),
  );
  const result = $('#result');
  fill(
    result,
    h('div', { class: 'row-title' }, h('h2', {}, ...withCode(summary)), badge(kind)),
    ...notices,
    tree(decoded),
  );
  result.hidden = false;
  result.focus();
});
