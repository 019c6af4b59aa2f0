// Two small charts by day. The drawing stretches to fit, so its labels are HTML.
import { tree } from '../tree.js';
import { h, number, t } from '../ui.js';

/** @typedef {{day: string, sign_ins: Record<string, number>, adoption: number | null}} Day */

const DAY_MILLISECONDS = 86_400_000;
const FEWEST_DAYS = 14;
const METHODS = ['passkey', 'password', 'email', 'link', 'recovery_code', 'provider'];

/** @param {number} share */
export const percent = (share) => number(share, { style: 'percent', maximumFractionDigits: 1 });

/** @param {string} tag @param {Record<string, string | number>} attributes @param {...(Node | string)} children */
function shape(tag, attributes, ...children) {
  const element = document.createElementNS('http://www.w3.org/2000/svg', tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, String(value));
  element.append(...children);
  return element;
}

/** The days from the first to the last, with a place for each. @param {Day[]} days */
function axis(days) {
  const last = Date.parse(days[days.length - 1].day);
  const count = Math.max(FEWEST_DAYS, (last - Date.parse(days[0].day)) / DAY_MILLISECONDS + 1);
  const first = last - (count - 1) * DAY_MILLISECONDS;
  const label = (/** @type {number} */ time) =>
    new Date(time).toLocaleDateString(document.documentElement.lang, {
      day: 'numeric',
      month: 'short',
      timeZone: 'UTC',
    });
  return {
    count,
    place: (/** @type {Day} */ { day }) => (Date.parse(day) - first) / DAY_MILLISECONDS,
    ends: [first, last].map(label),
  };
}

/** @param {ReturnType<typeof axis>} days @param {string} label @param {string[]} scale Top first. @param {SVGElement[]} shapes @param {object} figures */
function frame({ count, ends }, label, scale, shapes, figures) {
  const grid = shape('path', { class: 'grid', d: `M0 0H${count}M0 50H${count}` });
  const drawing = shape(
    'svg',
    { viewBox: `0 0 ${count} 100`, preserveAspectRatio: 'none', role: 'img', 'aria-label': label },
    grid,
    ...shapes,
  );
  const labels = (/** @type {string} */ name, /** @type {string[]} */ texts) =>
    h('div', { class: name, 'aria-hidden': 'true' }, ...texts.map((text) => h('span', {}, text)));
  return [
    h('div', { class: 'chart' }, labels('scale', scale), drawing, labels('span', ends)),
    h('details', {}, h('summary', {}, t('admin-show-figures')), tree(figures)),
  ];
}

/** @param {Day[]} days */
export function shareChart(days) {
  const [span, measured] = [axis(days), days.filter((day) => day.adoption !== null)];
  const points = measured.map((day) => [span.place(day) + 0.5, 100 - (day.adoption ?? 0) * 100]);
  const [first, last] = [points[0], points[points.length - 1]];
  const shapes = [
    shape('path', { class: 'area', d: `M${first[0]} 100L${points.join(' ')}V100Z` }),
    shape('path', { class: 'line', d: `M${points.join(' ')}` }),
    shape('path', { class: 'line dot', d: `M${last}h0` }),
  ];
  const figures = Object.fromEntries(measured.map(({ day, adoption }) => [day, percent(adoption ?? 0)]));
  return frame(span, t('admin-share-chart'), [1, 0.5, 0].map(percent), shapes, figures);
}

/** @param {Day[]} days */
export function signInChart(days) {
  const span = axis(days);
  const busiest = Math.max(...days.map((day) => Object.values(day.sign_ins).reduce((sum, count) => sum + count, 0)));
  if (!busiest) return [h('p', { class: 'empty' }, t('admin-no-sign-ins'))];
  const step = Math.max(2, 10 ** Math.floor(Math.log10(busiest)));
  const top = Math.ceil(busiest / step) * step;
  const name = (/** @type {string} */ method) => t(`method-${method.replace('_', '-')}`);

  const bars = days.flatMap((day) => {
    let y = 100;
    return METHODS.filter((method) => day.sign_ins[method]).map((method) => {
      const height = (day.sign_ins[method] / top) * 100;
      y -= height;
      const title = shape('title', {}, `${day.day}, ${name(method)}: ${number(day.sign_ins[method])}`);
      return shape(
        'rect',
        { class: `series-${METHODS.indexOf(method) + 1}`, x: span.place(day) + 0.14, width: 0.72, y, height },
        title,
      );
    });
  });
  const legend = METHODS.map(
    (method, index) =>
      days.some((day) => day.sign_ins[method]) && h('li', { class: `series-${index + 1}` }, name(method)),
  );
  const figures = Object.fromEntries(days.map((day) => [day.day, day.sign_ins]));
  const [chart, table] = frame(
    span,
    t('admin-sign-in-chart'),
    [top, top / 2, 0].map((count) => number(count)),
    bars,
    figures,
  );
  return [chart, h('ul', { class: 'legend' }, ...legend), table];
}
