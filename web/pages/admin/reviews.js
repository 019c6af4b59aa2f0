import { ask } from '../dialog.js';
import { button, dotted, field, h, moment, row, t } from '../ui.js';
import { card, change, heading, labelOf, pagedList } from './parts.js';

/** @param {{given_name: string, family_name: string, birth_date: string} | null} identity */
const described = (identity) =>
  identity ? `${identity.given_name} ${identity.family_name}, ${identity.birth_date}` : '–';

/** @param {string} id @param {boolean} approve */
function decide(id, approve) {
  return ask({
    title: t(approve ? 'admin-approve-title' : 'admin-reject-title'),
    text: t(approve ? 'admin-approve-text' : 'admin-reject-text'),
    content: [field(t('admin-reason'), { name: 'reason', required: true, maxlength: 500 }, t('admin-reason-hint'))],
    confirm: t(approve ? 'approve' : 'admin-reject'),
    danger: !approve,
    submit: ({ reason }) => change('POST', `/reviews/${id}`, { approve, reason }),
  });
}

/** @type {import('./parts.js').View} */
export async function reviews(redraw) {
  const entry = (/** @type {any} */ review) =>
    row({
      symbol: 'card',
      title: h('a', { href: `#users/${review.user.id}` }, labelOf(review.user)),
      lines: [
        dotted(moment(review.created_at), review.case.device, review.case.ip, review.vendor_id, review.reason),
        t('admin-recorded', { identity: described(review.recorded) }),
        review.presented && t('admin-presented', { identity: described(review.presented) }),
      ],
      actions: [
        button(t('approve'), () => decide(review.id, true).then(redraw)),
        button(t('admin-reject'), () => decide(review.id, false).then(redraw), { class: 'quiet-danger' }),
      ],
    });
  return [
    heading(t('admin-reviews'), t('admin-reviews-text')),
    card({}, await pagedList('/reviews', entry, t('admin-no-reviews'))),
  ];
}
