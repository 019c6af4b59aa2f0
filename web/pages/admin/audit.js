import { describeEvent } from '../settings/activity.js';
import { tree } from '../tree.js';
import { badge, dotted, field, h, keyturn, moment, row, t } from '../ui.js';
import { card, choice, filtered, heading, pagedList, read } from './parts.js';

const FAMILIES = [
  'refused',
  'session',
  'passkey',
  'password',
  'account',
  'recovery',
  'link',
  'app',
  'step_up',
  'server',
];

/** @param {import('../settings/activity.js').AuditEvent} event @param {boolean} [linksToUser] */
export function eventRow(event, linksToUser = true) {
  const { kind, details, user_id: userId } = event;
  const refused = kind.startsWith('refused.');
  const entry = row({
    title: describeEvent(event),
    badges: [badge(refused ? details.code : kind, refused ? 'bad' : '')],
    lines: [
      refused && h('span', { lang: 'en' }, details.cause),
      dotted(moment(event.at), event.actor, event.device, event.ip),
    ],
    actions: [linksToUser && userId && h('a', { class: 'button', href: `#users/${userId}` }, t('admin-open-user'))],
  });
  const more = h(
    'details',
    {},
    h('summary', {}, t('account-heading')),
    tree({ request_id: event.request_id, user_id: userId, ...details }),
  );
  entry.querySelector('.row-text')?.append(more);
  return entry;
}

/** @param {string} words An id, or the start of an address. */
async function userIdFor(words) {
  if (/^[\da-f-]{36}$/i.test(words)) return words;
  const [found] = (await read(`/users?limit=1&q=${encodeURIComponent(words)}`)).items;
  if (!found) throw new Error(t('admin-no-users'));
  return found.id;
}

/** @param {Record<string, string>} values */
async function results({ kind, user, since, until }) {
  const query = new URLSearchParams(kind ? { kind } : {});
  if (user?.trim()) query.set('user_id', await userIdFor(user.trim()));
  if (since) query.set('since', new Date(`${since}T00:00`).toISOString());
  if (until) query.set('until', new Date(`${until}T24:00`).toISOString());
  const exportAs = (/** @type {string} */ format, /** @type {string} */ name) =>
    h(
      'a',
      { class: 'button', href: `${keyturn.url}/admin/api/audit/export?${query}&format=${format}` },
      t('admin-export', { name }),
    );
  const events = await pagedList(`/audit?${query}`, (event) => eventRow(event), t('admin-no-events'));
  return h(
    'div',
    { class: 'stack' },
    h('div', { class: 'row-actions' }, exportAs('csv', 'CSV'), exportAs('jsonl', 'JSON Lines')),
    events,
  );
}

/** @type {import('./parts.js').View} */
export async function audit() {
  const kinds = /** @type {[string, string][]} */ ([
    ['', t('admin-all')],
    ...FAMILIES.map((family) => [family, `${family}.*`]),
  ]);
  const fields = [
    choice(t('admin-kind'), 'kind', kinds),
    field(t('admin-user'), { name: 'user', autocomplete: 'off' }),
    field(t('admin-since'), { name: 'since', type: 'date' }),
    field(t('admin-until'), { name: 'until', type: 'date' }),
  ];
  return [
    heading(t('admin-audit'), t('admin-audit-text')),
    card({}, ...(await filtered(fields, t('admin-filter'), results))),
  ];
}
