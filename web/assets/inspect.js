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

onSubmit('#inspect-form', async ({ jwks, ...rest }) => {
  /** @type {{kind: string, summary: string, decoded: unknown, findings: {severity: string, message: string}[]}} */
  const { kind, summary, decoded, findings } = await keyturn.request('POST', '/inspect', {
    ...rest,
    jwks: readKeys(jwks),
  });
  const notices = findings.map(({ severity, message }) =>
    h('p', { class: `notice ${severity === 'problem' ? 'bad' : 'warn'}` }, message),
  );
  const result = $('#result');
  fill(result, h('div', { class: 'row-title' }, h('h2', {}, summary), badge(kind)), ...notices, tree(decoded));
  result.hidden = false;
  result.focus();
});
