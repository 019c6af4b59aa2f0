import { ask } from '../dialog.js';
import {
  $,
  badge,
  button,
  copy,
  day,
  download,
  EMAIL_FIELD,
  field,
  fill,
  h,
  keyturn,
  moment,
  row,
  sensitive,
  server,
  slug,
  t,
  toast,
} from '../ui.js';

/**
 * @import { RecoveryCase, User } from '../../keyturn.js'
 *
 * @typedef {object} Overview What `GET /account/recovery` gives.
 * @property {'standard' | 'high'} protection
 * @property {string[]} proofs
 * @property {boolean} enough_for_high
 * @property {boolean} recoverable
 * @property {number} codes_left
 * @property {{id: string, email: string, status: string}[]} contacts
 * @property {number} quorum
 * @property {string | null} identity_recorded_at
 * @property {RecoveryCase[]} cases
 *
 * @typedef {(work: () => Promise<unknown>) => () => Promise<void>} Then Redraws the page after the work.
 */

const MOST_CONTACTS = 5;

/** @param {Overview} overview @param {User} user */
async function makeCodes(overview, user) {
  const make = () => sensitive('POST', '/account/recovery-codes');
  const words = { title: t('codes-replace-title'), text: t('codes-replace-text'), confirm: t('codes-replace') };
  const made = await (overview.codes_left ? ask({ ...words, submit: make }) : make());
  if (!made) return;
  /** @type {string[]} */
  const codes = made.codes;
  const heading = t('codes-file-heading', { account: user.email ?? user.username });
  const text = `${heading}\n${keyturn.url}/recover\n\n${codes.join('\n')}\n`;
  await ask({
    title: t('codes-title'),
    text: t('codes-text'),
    content: [
      h('p', { class: 'print-only' }, heading),
      h('ol', { class: 'codes' }, ...codes.map((code) => h('li', {}, code))),
      h(
        'div',
        { class: 'buttons spread' },
        button(t('copy'), () => copy(text)),
        button(t('download'), () => download('recovery-codes.txt', text, 'text/plain')),
        button(t('print'), () => print()),
      ),
    ],
    confirm: t('codes-saved'),
    cancel: null,
  });
}

/** @param {Overview} overview */
function changeProtection(overview) {
  const level = overview.protection === 'high' ? 'standard' : 'high';
  const words = {
    title: t(`protection-${level}-title`),
    text: t(`protection-${level}-text`),
    confirm: t(`protection-${level}-switch`),
  };
  return ask({ ...words, submit: () => sensitive('PUT', '/account/protection', { level }) });
}

async function addContact() {
  const input = field(t('contact-email-label'), { ...EMAIL_FIELD, required: true, autocomplete: 'off' });
  const words = { title: t('contact-add-title'), text: t('contact-add-text'), confirm: t('contact-invite') };
  const submit = (/** @type {object} */ values) => sensitive('POST', '/account/contacts', values);
  if (await ask({ ...words, content: [input], submit })) toast(t('contact-invited'));
}

/** @param {Overview} overview */
function changeQuorum({ quorum }) {
  const input = field(t('quorum-label'), {
    name: 'quorum',
    type: 'number',
    min: 1,
    max: MOST_CONTACTS,
    value: quorum,
    required: true,
  });
  const submit = (/** @type {Record<string, string>} */ values) =>
    sensitive('PUT', '/account/quorum', { quorum: Number(values.quorum) });
  return ask({ title: t('quorum-title'), text: t('quorum-text'), content: [input], submit });
}

function recordIdentity() {
  const content = [
    field(t('identity-given-label'), {
      name: 'given_name',
      required: true,
      maxlength: 100,
      autocomplete: 'given-name',
    }),
    field(t('identity-family-label'), { name: 'family_name', maxlength: 100, autocomplete: 'family-name' }),
    field(t('identity-birth-label'), { name: 'birth_date', type: 'date', required: true, autocomplete: 'bday' }),
  ];
  const words = { title: t('identity-record-title'), text: t('identity-record-text') };
  return ask({ ...words, content, submit: (values) => sensitive('PUT', '/account/identity', values) });
}

/** @param {Overview} overview @param {Then} then */
function contactRows(overview, then) {
  const { contacts, quorum } = overview;
  const ready = contacts.filter((contact) => contact.status === 'ready').length;
  const summary = row({
    symbol: 'people',
    title: t('contacts-title'),
    badges: [contacts.length > 0 && (ready >= quorum ? badge(t('ready'), 'good') : badge(t('not-ready'), 'warn'))],
    lines: [contacts.length ? t('contacts-summary', { ready, quorum }) : t('contacts-text')],
    actions: [
      contacts.length > 0 &&
        button(
          t('quorum-change'),
          then(() => changeQuorum(overview)),
        ),
      contacts.length < MOST_CONTACTS && button(t('add'), then(addContact), { 'aria-label': t('contact-add-title') }),
    ],
  });
  const entries = contacts.map(({ id, email, status }) => {
    const remove = then(() => sensitive('DELETE', `/account/contacts/${id}`));
    const actions = [
      button(t('remove'), remove, { class: 'quiet-danger', 'aria-label': t('remove-named', { name: email }) }),
    ];
    const entry = row({ title: email, lines: [t(`contact-status-${slug(status)}`)], actions });
    entry.classList.add('nested');
    return entry;
  });
  return [summary, ...entries];
}

/** @param {Overview} overview @param {Then} then */
function identityRow({ identity_recorded_at: recordedAt }, then) {
  const remove = then(() => sensitive('DELETE', '/account/identity'));
  return row({
    symbol: 'card',
    title: t('identity-title'),
    lines: [recordedAt ? t('identity-recorded', { date: day(recordedAt) }) : t('identity-text')],
    actions: [
      server.identity_checks &&
        button(t(recordedAt ? 'change' : 'add'), then(recordIdentity), { 'aria-label': t('identity-record-title') }),
      recordedAt && button(t('remove'), remove, { class: 'quiet-danger', 'aria-label': t('identity-remove') }),
    ],
  });
}

/** @param {Overview} overview @param {User} user @param {Then} then */
export function codesRow(overview, user, then) {
  const left = overview.codes_left;
  const make = then(() => makeCodes(overview, user));
  return row({
    symbol: 'list',
    title: t('codes-row-title'),
    lines: [left ? t('codes-left', { count: left }) : t('codes-row-text')],
    actions: [button(t(left ? 'codes-replace' : 'codes-make'), make)],
  });
}

/** Contacts, and the recorded identity. @param {Overview} overview @param {Then} then */
export const helperRows = (overview, then) => [
  ...contactRows(overview, then),
  (server.identity_checks || overview.identity_recorded_at) && identityRow(overview, then),
];

/** @param {Overview} overview @param {{status: string, cases: unknown[]}[]} duties @param {User} user @param {Then} then */
function drawNotices({ cases, recoverable }, duties, user, then) {
  const attempt = cases.at(-1);
  const cancel = then(() =>
    keyturn.request('DELETE', '/account/recovery').then(() => toast(t('attempt-cancelled-title'))),
  );
  const waiting = duties.some((duty) => duty.status === 'invited' || duty.cases.length);
  fill(
    $('#notices'),
    attempt &&
      h(
        'div',
        { class: 'notice bad with-action' },
        h('p', {}, h('strong', {}, t('attempt-title')), ' ', t('attempt-text', { time: moment(attempt.opened_at) })),
        button(t('attempt-cancel'), cancel, { class: 'danger' }),
      ),
    // With no address or user name, the account is an app's, which can enrol it again.
    !recoverable &&
      user.protection === 'standard' &&
      (user.email || user.username) &&
      h(
        'div',
        { class: 'notice warn with-action' },
        h('p', {}, t('only-way-in')),
        h(
          'a',
          {
            class: 'button',
            href: user.email_verified || !server.sends_mail ? '#recovery-heading' : '#account-heading',
          },
          t('only-way-in-mend'),
        ),
      ),
    duties.length > 0 &&
      h(
        'div',
        { class: `notice with-action ${waiting ? 'warn' : ''}` },
        h('p', {}, t(waiting ? 'duties-waiting' : 'duties-some')),
        h('a', { class: 'button', href: `${keyturn.url}/contacts` }, t('duties-open')),
      ),
  );
}

/**
 * @param {Overview} overview
 * @param {{status: string, cases: unknown[]}[]} duties
 * @param {User} user
 * @param {() => Promise<void>} refresh
 */
export function drawRecovery(overview, duties, user, refresh) {
  /** @type {Then} */
  const then = (work) => () => work().then(refresh);
  const { protection, enough_for_high: enough } = overview;
  const high = protection === 'high';
  drawNotices(overview, duties, user, then);
  $('#unrecoverable').hidden = !high || enough;
  fill(
    $('#recovery'),
    row({
      symbol: 'shield',
      title: t('protection-title'),
      badges: [badge(t(`protection-${protection}`), high ? 'good' : '')],
      lines: [t(`protection-${protection}-summary`), !high && !enough && t('protection-needs-proof')],
      actions: [
        (high || enough) &&
          button(
            t(`protection-${high ? 'standard' : 'high'}-switch`),
            then(() => changeProtection(overview)),
          ),
      ],
    }),
    (user.email || user.username) && codesRow(overview, user, then),
    ...helperRows(overview, then),
  );
}
