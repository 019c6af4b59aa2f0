import { ask } from '../dialog.js';
import {
  $,
  badge,
  button,
  download,
  EMAIL_FIELD,
  field,
  fill,
  go,
  h,
  keyturn,
  row,
  sensitive,
  server,
  t,
  toast,
} from '../ui.js';

/** @import { User } from '../../keyturn.js' */

/** @param {User} user */
function changeName(user) {
  const input = field(t('name-label'), { name: 'name', value: user.name, maxlength: 200, autocomplete: 'name' });
  return ask({
    title: t('name-change-title'),
    content: [input],
    submit: (values) => keyturn.request('PATCH', '/account', values),
  });
}

/** @param {string} email */
const sendCode = (email) => sensitive('POST', '/account/email/begin', { email }).then(() => email);

/** @param {string} email */
async function enterCode(email) {
  const input = field(t('code-label'), {
    name: 'code',
    required: true,
    inputmode: 'numeric',
    autocomplete: 'one-time-code',
  });
  const confirmed = await ask({
    title: t('code-title'),
    text: t('address-code-text', { email }),
    content: [server.local_mail && h('p', { class: 'notice' }, t('local-mail')), input],
    confirm: t('confirm'),
    submit: ({ code }) => keyturn.request('POST', '/account/email/finish', { email, code }),
  });
  if (confirmed) toast(t('address-confirmed'));
}

async function changeEmail() {
  const email = await ask({
    title: t('address-change-title'),
    text: t('address-change-text'),
    content: [field(t('address-new-label'), { ...EMAIL_FIELD, required: true, autocomplete: 'email' })],
    confirm: t('send-code'),
    submit: ({ email }) => sendCode(email),
  });
  if (typeof email === 'string') await enterCode(email);
}

/** @param {User} user */
async function setPassword(user) {
  const least = server.password_min_length;
  const attributes = {
    name: 'password',
    type: 'password',
    required: true,
    minlength: least,
    autocomplete: 'new-password',
  };
  const saved = await ask({
    title: t(user.has_password ? 'password-change' : 'password-set'),
    content: [
      h('input', { hidden: true, autocomplete: 'username', value: user.email ?? user.username }),
      field(t('password-new-label'), attributes, t('password-hint', { count: least })),
    ],
    submit: (values) => sensitive('PUT', '/account/password', values),
  });
  if (saved) toast(t('password-saved'));
}

function removePassword() {
  const words = { title: t('password-remove-title'), text: t('password-remove-text'), confirm: t('remove') };
  return ask({ ...words, danger: true, submit: () => sensitive('DELETE', '/account/password') });
}

async function deleteAccount() {
  const words = { title: t('delete-title'), text: t('delete-text'), confirm: t('delete-confirm') };
  if (await ask({ ...words, danger: true, submit: () => sensitive('DELETE', '/account') })) go('/signin');
}

async function downloadData() {
  download('account.json', JSON.stringify(await sensitive('GET', '/account/export'), null, 2), 'application/json');
}

/** @param {() => Promise<void>} refresh @param {string} label @param {string} title @param {() => Promise<unknown>} work */
const action = (refresh, label, title, work) =>
  button(t(label), () => work().then(refresh), { 'aria-label': t(title) });

/** @param {User} user @param {() => Promise<void>} refresh */
export function addressRow({ email, email_verified: verified }, refresh) {
  const actions = [
    email && !verified && action(refresh, 'verify', 'address-verify', () => sendCode(email).then(enterCode)),
    action(refresh, 'change', 'address-change-title', changeEmail),
  ];
  return row({
    title: t('email-label'),
    badges: [email && (verified ? badge(t('verified'), 'good') : badge(t('unverified'), 'warn'))],
    lines: [email ?? t('not-set'), email && !verified && server.sends_mail && t('address-unverified-text')],
    actions: server.sends_mail ? actions : [],
  });
}

/** Nothing where there is no password, and none can be set. @param {User} user @param {() => Promise<void>} refresh */
export function passwordRow(user, refresh) {
  const [isSet, works] = [user.has_password, !server.passwords_retired && user.protection === 'standard'];
  if (!isSet && !(server.new_passwords && works && (user.email || user.username))) return null;
  return row({
    title: t('password-label'),
    lines: [t(isSet ? (works ? 'password-is-set' : 'password-unused') : 'not-set')],
    actions: [
      works &&
        action(refresh, isSet ? 'change' : 'add', isSet ? 'password-change' : 'password-set', () => setPassword(user)),
      isSet && action(refresh, 'remove', 'password-remove', removePassword),
    ],
  });
}

/** @param {User} user @param {() => Promise<void>} refresh */
function totpRow(user, refresh) {
  const words = { title: t('totp-remove-title'), text: t('totp-remove-text'), confirm: t('remove') };
  const remove = () => ask({ ...words, danger: true, submit: () => sensitive('DELETE', '/account/totp') });
  const actions = [action(refresh, 'remove', 'totp-remove', remove)];
  return user.has_totp && row({ title: t('totp-row-title'), lines: [t('totp-row-text')], actions });
}

/** @param {User} user @param {() => Promise<void>} refresh */
export function drawAccount(user, refresh) {
  fill(
    $('#account'),
    row({
      title: t('name-label'),
      lines: [user.name ?? t('not-set')],
      actions: [action(refresh, 'change', 'name-change-title', () => changeName(user))],
    }),
    user.username && row({ title: t('username-label'), lines: [user.username] }),
    addressRow(user, refresh),
    passwordRow(user, refresh),
    totpRow(user, refresh),
  );
  fill(
    $('#data'),
    row({
      title: t('data-download-title'),
      lines: [t('data-download-text')],
      actions: [button(t('download'), downloadData)],
    }),
    row({
      title: t('data-delete-title'),
      lines: [t('data-delete-text')],
      actions: [button(t('delete'), deleteAccount, { class: 'quiet-danger' })],
    }),
  );
}
