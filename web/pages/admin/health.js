// Passkey health: where ceremonies fail, what that usually means, and how often people do without a passkey.
import { badge, h, number, row, slug, t } from '../ui.js';
import { percent } from './charts.js';
import { card, figure, heading, list, read } from './parts.js';

/** @typedef {{attempts: number, failures: number}} Tally */

const MOST_FAILURES = 6;

/** @param {number} part @param {number} whole */
const share = (part, whole) => (whole ? percent(part / whole) : '–');
/** @param {number} part @param {number} whole */
const outOf = (part, whole) => t('admin-out-of', { part: number(part), whole: number(whole) });
/** @param {any[]} items @param {string} field */
const sum = (items, field) => items.reduce((total, item) => total + item[field], 0);
/** @param {{browser: string, system: string}} where */
const place = ({ browser, system }) =>
  [browser, system].filter((name) => name !== 'unknown').join(', ') || t('admin-health-other');
/** @param {string} ceremony */
const ceremonyName = (ceremony) => t(`admin-health-${slug(ceremony)}`);

/** @param {string} outcome */
function adviceOn(outcome) {
  const id = `admin-failure-${slug(outcome)}`;
  return t(id) === id ? t('admin-failure-other') : t(id);
}

/** @param {number} part @param {number} whole @param {string} label */
const bar = (part, whole, label) => h('progress', { value: part, max: whole || 1, 'aria-label': label });

/** @param {string} title @param {[string, number][]} parts @param {number} whole @param {string} [text] */
const bars = (title, parts, whole, text) =>
  card(
    { title, text },
    ...parts.map(([label, count]) =>
      h('div', { class: 'bar-row' }, h('span', {}, label), h('strong', {}, number(count)), bar(count, whole, label)),
    ),
  );

/** @param {string} title @param {string} first @param {[string, Tally, boolean?][]} rows */
function rates(title, first, rows) {
  const head = [first, t('admin-health-attempts'), t('admin-health-success')].map((name) =>
    h('th', { scope: 'col' }, name),
  );
  const body = rows.map(([name, { attempts, failures }, standsOut]) =>
    h(
      'tr',
      {},
      h('th', { scope: 'row' }, name),
      h('td', {}, number(attempts)),
      h(
        'td',
        {},
        standsOut ? badge(share(attempts - failures, attempts), 'bad') : share(attempts - failures, attempts),
      ),
    ),
  );
  return (
    rows.length > 0 && card({ title }, h('table', {}, h('thead', {}, h('tr', {}, ...head)), h('tbody', {}, ...body)))
  );
}

/** @param {any} combination */
function warning({ ceremony, attempts, failures, others, commonest_failure: outcome, ...where }) {
  const [rate, usual] = [share(failures, attempts), share(others.failures, others.attempts)];
  const words = {
    ceremony: ceremonyName(ceremony),
    place: place(where),
    rate,
    usual,
    count: number(attempts),
    outcome,
  };
  return h(
    'p',
    { class: 'notice warn' },
    h('strong', {}, t('admin-health-outlier', words)),
    ' ',
    t('admin-health-mostly', words),
    ' ',
    adviceOn(outcome),
  );
}

/** @param {any[]} counts */
function failureRows(counts) {
  const failed = counts.filter(({ outcome }) => outcome !== 'ok' && outcome !== 'unused');
  const groups = [...new Set(failed.map(({ outcome }) => outcome))].map((outcome) => {
    const own = failed.filter((count) => count.outcome === outcome);
    return { outcome, count: sum(own, 'count'), milliseconds: sum(own, 'milliseconds') };
  });
  const commonest = groups.sort((one, other) => other.count - one.count).slice(0, MOST_FAILURES);
  return commonest.map(({ outcome, count, milliseconds }) => {
    const seconds = number(milliseconds / count / 1000, { maximumFractionDigits: 1 });
    const words = { count: number(count), share: share(count, sum(failed, 'count')), seconds };
    return row({
      title: h('code', {}, outcome),
      badges: [h('small', {}, t('admin-health-times', words))],
      lines: [adviceOn(outcome)],
    });
  });
}

/** @type {import('./parts.js').View} */
export async function health() {
  const { enabled, days, offers, sign_ins: signIns, combinations, providers, counts } = await read('/passkey-health');
  const head = heading(t('admin-health'), t('admin-health-text', { days }));
  if (!combinations.length && (!enabled || !(offers.shown || Object.keys(signIns).length)))
    return [head, card({}, list([], t(enabled ? 'admin-health-empty' : 'admin-health-off')))];

  /** @param {...string} ceremonies @returns {any[]} */
  const of = (...ceremonies) => combinations.filter((/** @type {any} */ one) => ceremonies.includes(one.ceremony));
  /** @param {string} label @param {any[]} some */
  const success = (label, some) => {
    const [attempts, failures] = [sum(some, 'attempts'), sum(some, 'failures')];
    return figure(label, share(attempts - failures, attempts), outOf(attempts - failures, attempts));
  };
  /** @type {[string, number][]} */
  const methods = Object.entries(signIns).map(([method, count]) => [t(`method-${slug(method)}`), count]);
  const all = methods.reduce((total, [, count]) => total + count, 0);
  const fallbacks = all - (signIns.passkey ?? 0);
  /** @type {[string, number][]} */
  const way = ['shown', 'accepted', 'signed_in'].map((step) => [t(`admin-health-offer-${slug(step)}`), offers[step]]);
  const tables = ['sign_in', 'registration', 'autofill', 'step_up', 'upgrade'].map((ceremony) =>
    rates(
      ceremonyName(ceremony),
      t('admin-health-where'),
      of(ceremony).map((one) => [place(one), one, one.stands_out]),
    ),
  );
  /** @type {[string, Tally][]} */
  const makers = Object.entries(providers).sort(([, one], [, other]) => other.attempts - one.attempts);
  /** @type {any[]} */
  const outliers = combinations.filter((/** @type {any} */ one) => one.stands_out);
  return [
    head,
    !enabled && h('p', { class: 'notice' }, t('admin-health-off')),
    ...outliers.filter((one, at) => outliers.findIndex((other) => place(other) === place(one)) === at).map(warning),
    h(
      'div',
      { class: 'figures' },
      success(t('admin-health-signed-in'), of('sign_in', 'autofill')),
      success(t('admin-health-created'), of('registration', 'upgrade')),
      figure(t('admin-health-fall-back'), share(fallbacks, all), outOf(fallbacks, all)),
    ),
    h(
      'div',
      { class: 'pair' },
      bars(t('admin-health-way'), way, offers.shown, t('admin-health-way-text')),
      bars(
        t('admin-health-methods'),
        methods.sort((one, other) => other[1] - one[1]),
        all,
        t('admin-health-methods-text'),
      ),
    ),
    card({ title: t('admin-health-failures') }, list(failureRows(counts), t('admin-health-no-failures'))),
    h('div', { class: 'pair' }, ...tables, rates(t('admin-health-providers'), t('admin-health-provider'), makers)),
  ];
}
