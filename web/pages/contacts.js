// The page of someone who is another person's trusted contact.
import { ask } from './dialog.js';
import {
  $,
  badge,
  button,
  dotted,
  field,
  fill,
  h,
  keyturn,
  moment,
  row,
  run,
  sensitive,
  slug,
  t,
  toast,
} from './ui.js';

/**
 * @typedef {{id: string, state: string, opened_at: string, device: string | null, approved: boolean}} Asked
 * @typedef {{id: string, owner: string, status: string, cases: Asked[]}} Duty
 */

/** @param {Duty} duty @param {Asked} asked */
async function approve({ owner }, { id }) {
  const approved = await ask({
    title: t('approve-title', { owner }),
    text: t('approve-text'),
    content: [
      field(t('approve-label'), { name: 'phrase', required: true, autocomplete: 'off', autocapitalize: 'none' }),
    ],
    confirm: t('approve'),
    submit: async ({ phrase }) => {
      await keyturn.stepUp({ action: 'approve-recovery', details: { case_id: id } });
      await keyturn.request('POST', `/account/approvals/${id}/approve`, { phrase });
    },
  });
  if (approved) toast(t('approve-done'));
  await refresh();
}

/** @param {Duty} duty @param {Asked} asked */
async function refuse({ owner }, { id }) {
  const submit = () => keyturn.request('POST', `/account/approvals/${id}/refuse`);
  const text = t('refuse-text', { owner });
  if (await ask({ title: t('refuse-title'), text, confirm: t('refuse'), danger: true, submit }))
    toast(t('refuse-done'));
  await refresh();
}

/** @param {Duty} duty @param {Asked} asked */
function request(duty, asked) {
  const canApprove = asked.state === 'pending' && !asked.approved && duty.status === 'ready';
  return row({
    symbol: 'alert',
    title: t('asked-title', { owner: duty.owner }),
    badges: [asked.approved && badge(t('asked-approved'), 'good')],
    lines: [dotted(moment(asked.opened_at), asked.device), canApprove && t('asked-text')],
    actions: [
      canApprove && button(t('approve'), () => approve(duty, asked), { class: 'primary' }),
      button(t('refuse'), () => refuse(duty, asked), { class: 'quiet-danger' }),
    ],
  });
}

/** @param {Duty} duty */
function person(duty) {
  const change = (/** @type {string} */ method) => () =>
    sensitive(method, `/account/contact-for/${duty.id}`).then(refresh);
  const invited = duty.status === 'invited';
  return row({
    symbol: 'people',
    title: duty.owner,
    lines: [t(`duty-${slug(duty.status)}`)],
    actions: [
      invited && button(t('duty-accept'), change('PUT'), { class: 'primary' }),
      duty.status === 'not_ready' &&
        h('a', { class: 'button primary', href: `${keyturn.url}/settings` }, t('passkeys-add-first')),
      button(t(invited ? 'duty-decline' : 'duty-resign'), change('DELETE')),
    ],
  });
}

async function refresh() {
  /** @type {{contact_for: Duty[]}} */
  const { contact_for: duties } = await keyturn.request('GET', '/account/contact-for');
  const requests = duties.flatMap((duty) => duty.cases.map((asked) => request(duty, asked)));
  fill($('#duties'), ...requests, ...duties.map(person));
  $('#no-duties').hidden = duties.length > 0;
}

await run($('#duties'), refresh);
