import { $, badge, button, dotted, fill, keyturn, moment, row, slug, t } from '../ui.js';

/** @import { Session } from '../../keyturn.js' */

/** @param {Session} session @param {{current?: boolean, action?: import('../ui.js').Child}} [parts] */
export const sessionRow = (session, { current, action } = {}) =>
  row({
    symbol: 'screen',
    title: session.device ?? t('session-unknown-device'),
    badges: [
      current && badge(t('session-current'), 'good'),
      session.scope === 'recovery' && badge(t('session-recovery'), 'warn'),
    ],
    lines: [
      dotted(
        t(`method-${slug(session.method)}`),
        session.ip,
        t('session-seen', { time: moment(session.last_seen_at) }),
      ),
    ],
    actions: [action],
  });

/** @param {{sessions: Session[], current: string}} list @param {() => Promise<void>} refresh */
export function drawSessions({ sessions, current }, refresh) {
  /** @param {string} label @param {string} path */
  const end = (label, path) => button(t(label), () => keyturn.request('DELETE', path).then(refresh));
  const entry = (/** @type {Session} */ session) =>
    sessionRow(
      session,
      session.id === current ? { current: true } : { action: end('session-end', `/account/sessions/${session.id}`) },
    );
  fill($('#sessions'), ...sessions.map(entry));
  fill($('#end-sessions'), sessions.length > 1 && end('sessions-end-others', '/account/sessions'));
}
