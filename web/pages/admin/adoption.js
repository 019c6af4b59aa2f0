import { ask } from '../dialog.js';
import { badge, button, h, moment, number, row, t } from '../ui.js';
import { percent, shareChart, signInChart } from './charts.js';
import { card, change, checkbox, figure, heading, read } from './parts.js';

const STAGES = ['opt-in', 'promote', 'autofill-first', 'passkey-signup', 'phase-out'];

/** @param {any} status */
function figures(status) {
  const { shown, accepted, dismissed } = status.prompts;
  const outOf = (/** @type {number} */ part, /** @type {number} */ whole) =>
    t('admin-out-of', { part: number(part), whole: number(whole) });
  return h(
    'div',
    { class: 'figures' },
    figure(t('admin-have-passkey'), percent(status.adoption), outOf(status.accounts_with_passkey, status.accounts)),
    figure(
      t('admin-active'),
      percent(status.active_adoption),
      outOf(status.active_accounts_with_passkey, status.active_accounts),
    ),
    figure(
      t('admin-conversion'),
      shown ? percent(accepted / shown) : '–',
      t('admin-prompts', { shown: number(shown), accepted: number(accepted), dismissed: number(dismissed) }),
    ),
    figure(t('admin-at-risk'), number(status.accounts_with_only_a_device_bound_passkey), t('admin-at-risk-text')),
    status.accounts_with_identity > 0 &&
      figure(
        t('admin-with-provider'),
        number(status.accounts_with_identity),
        t('admin-with-provider-text', { count: number(status.identity_and_no_passkey) }),
      ),
  );
}

/** @param {any} retirement */
function retire({ allowed, threshold, left_with_email_only: email, left_with_no_way_in: none, ...more }) {
  const untried = more.with_only_untried_passkeys;
  return ask({
    title: t('admin-retire-title'),
    text: t('admin-retire-text', { email: number(email), none: number(none) }),
    content: [
      more.left_with_provider > 0 &&
        h('p', { class: 'notice' }, t('admin-retire-provider', { count: number(more.left_with_provider) })),
      untried > 0 && h('p', { class: 'notice warn' }, t('admin-retire-untried', { count: number(untried) })),
      !allowed && checkbox(t('admin-retire-force', { threshold: percent(threshold) }), 'force'),
    ],
    confirm: t('admin-retire'),
    danger: true,
    submit: ({ force }) => change('POST', '/migration/retire-passwords', { force: Boolean(force) }),
  });
}

/** @type {import('./parts.js').View} */
export async function adoption(redraw) {
  const status = await read('/migration');
  const { stage, next_step: next, passwords_retired: retired } = status;
  const stages = STAGES.map((name, index) => {
    const choose = () => change('PUT', '/migration/stage', { stage: name }).then(redraw);
    const attributes = { class: next.action === name ? 'primary' : null, 'aria-label': t('admin-switch-to', { name }) };
    return row({
      title: `${index + 1}. ${name}`,
      badges: [
        name === stage && badge(t('admin-current'), 'good'),
        next.action === name && badge(t('admin-advised'), 'warn'),
      ],
      lines: [t(`admin-stage-${name}`)],
      actions: [name !== stage && button(t('admin-switch'), choose, attributes)],
    });
  });
  const passwords = row({
    title: t(retired ? 'admin-passwords-retired' : 'admin-passwords-work'),
    badges: [next.action === 'retire-passwords' && badge(t('admin-advised'), 'warn')],
    lines: [t('admin-passwords-text', { count: number(status.password_only) })],
    actions: [
      retired
        ? button(t('admin-restore'), () => change('POST', '/migration/restore-passwords').then(redraw))
        : button(t('admin-retire'), () => retire(status.retirement).then(redraw), { class: 'quiet-danger' }),
    ],
  });
  return [
    heading(t('admin-adoption'), t('admin-measured', { time: moment(status.measured_at) })),
    figures(status),
    h(
      'div',
      { class: 'pair' },
      card({ title: t('admin-share-chart') }, ...shareChart(status.days)),
      card({ title: t('admin-sign-in-chart') }, ...signInChart(status.days)),
    ),
    card(
      { title: t('admin-stage') },
      h('p', { class: 'notice' }, h('strong', {}, t('admin-next-step')), ' ', h('span', { lang: 'en' }, next.reason)),
      h('ul', { class: 'rows' }, ...stages, passwords),
    ),
  ];
}
