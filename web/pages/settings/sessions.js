import { $, badge, button, dotted, fill, keyturn, moment, row, sensitive, slug, t, toast } from '../ui.js';

/** @import { Session } from '../../keyturn.js' */

/** @param {Session} session @param {{current?: boolean, action?: import('../ui.js').Child}} [parts] */
export const sessionRow = (session, { current, action } = {}) =>
  row({
    symbol: 'screen',
    title: session.device ?? t('session-unknown-device'),
    badges: [
      current && badge(t('session-current'), 'good'),
      session.bound_at && badge(t('session-bound'), 'good'),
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
  const entry = (/** @type {Session} */ session) => {
    const end = () => sensitive('DELETE', `/account/sessions/${session.id}`).then(refresh);
    return sessionRow(session, session.id === current ? { current: true } : { action: button(t('session-end'), end) });
  };
  const endOthers = async () => {
    await keyturn.request('DELETE', '/account/sessions');
    await refresh();
    if ($('#sessions').childElementCount > 1) toast(t('sessions-some-stay'));
  };
  fill($('#sessions'), ...sessions.map(entry));
  fill($('#end-sessions'), sessions.length > 1 && button(t('sessions-end-others'), endOthers));
}
