// Tokens for the admin API.
import { ask } from '../dialog.js';
import { badge, day, dotted, field, h, row, t } from '../ui.js';
import { change, checkbox, choice, removeButton, showOnce } from './parts.js';

/**
 * @typedef {object} ApiToken
 * @property {string} id
 * @property {string} name
 * @property {string[] | null} scopes
 * @property {string | null} expires_at
 * @property {string | null} maker
 * @property {boolean} suspended
 * @property {string | null} last_used_at
 * @property {string} created_at
 */

const SCOPES = ['enrol', 'step-up', 'metrics', 'read'];
const DAY_MILLISECONDS = 86_400_000;

export async function addToken() {
  /** @type {[string, string][]} */
  const lives = [30, 90, 365].map((count) => [String(count), t('admin-token-days', { count })]);
  const made = await ask({
    title: t('admin-token-add'),
    text: t('admin-token-maker-hint'),
    content: [
      field(t('name-label'), { name: 'name', required: true, maxlength: 64 }),
      h(
        'fieldset',
        { class: 'stack tight' },
        h('legend', {}, t('admin-token-may')),
        ...[...SCOPES, 'all'].map((scope) => checkbox(t(`admin-scope-${scope}`), scope, scope === 'read')),
      ),
      choice(t('admin-token-life'), 'days', [['', t('admin-token-never')], ...lives]),
    ],
    submit: (values) => {
      const scopes = SCOPES.filter((scope) => values[scope]);
      if (!values.all && !scopes.length) throw new Error(t('admin-token-needs-scope'));
      return change('POST', '/tokens', {
        name: values.name,
        scopes: values.all ? undefined : scopes,
        expires_at: values.days ? new Date(Date.now() + Number(values.days) * DAY_MILLISECONDS) : undefined,
      });
    },
  });
  if (made) await showOnce(made.name, t('admin-secret-text'), [['token', made.token]]);
}

/** @param {ApiToken} token @param {() => unknown} redraw */
export function tokenRow(token, redraw) {
  const { id, name, scopes, maker, suspended, expires_at: expiresAt, last_used_at: usedAt } = token;
  const expired = expiresAt && new Date(expiresAt) <= new Date();
  return row({
    title: name,
    badges: [
      ...(scopes?.map((scope) => badge(scope)) ?? [badge(t('admin-token-all'), 'warn')]),
      expired && badge(t('admin-token-expired'), 'bad'),
      suspended && badge(t('admin-token-suspended'), 'bad'),
    ],
    lines: [
      dotted(
        t('passkey-created', { date: day(token.created_at) }),
        maker && t('admin-token-maker', { name: maker }),
        usedAt ? t('passkey-used', { date: day(usedAt) }) : t('passkey-unused'),
        expiresAt && !expired && t('admin-token-expires', { date: day(expiresAt) }),
      ),
      suspended && t('admin-token-suspended-text'),
    ],
    actions: [removeButton({ name, text: t('admin-token-remove-text'), path: `/tokens/${id}` }, redraw)],
  });
}

/** What to say before their maker loses the power that they rest on. @param {ApiToken[]} tokens */
export function tokensWillStop(tokens) {
  const names = tokens.filter((token) => !token.suspended).map((token) => token.name);
  return names.length ? t('admin-tokens-stop', { names: names.join(', ') }) : '';
}
