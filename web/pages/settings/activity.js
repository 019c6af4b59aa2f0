import { $, button, dotted, fill, h, keyturn, moment, slug, t } from '../ui.js';

/**
 * @typedef {object} AuditEvent
 * @property {number} id
 * @property {string} at
 * @property {string} kind
 * @property {string | null} user_id
 * @property {string | null} actor
 * @property {string | null} ip
 * @property {string | null} device
 * @property {string | null} request_id
 * @property {Record<string, any>} details
 */

/** @param {AuditEvent} event */
export function describeEvent({ kind, details }) {
  if (kind === 'session.ended' && details.cause === 'signed in again') return t('event-session-replaced');
  if (kind === 'session.ended' && details.count && details.cause !== 'signed out')
    return t('event-sessions-ended', details);
  return t(`event-${slug(kind)}`, { ...details, method: details.method && t(`method-${slug(details.method)}`) });
}

/** @param {AuditEvent} event */
const entry = (event) =>
  h(
    'li',
    { class: event.kind.startsWith('refused.') ? 'refused' : null },
    h('span', {}, describeEvent(event)),
    h(
      'small',
      {},
      dotted(moment(event.at), event.actor === 'administrator' && t('by-administrator'), event.device, event.ip),
    ),
  );

/** @param {string} [cursor] Adds the next page to the list instead of starting it again. */
export async function drawActivity(cursor = '') {
  const page = await keyturn.request('GET', `/account/activity?limit=8&cursor=${cursor}`);
  $('#activity')[cursor ? 'append' : 'replaceChildren'](...page.items.map(entry));
  fill($('#more-activity'), page.next_cursor && button(t('show-more'), () => drawActivity(page.next_cursor)));
}
