// One user.
import { ask } from '../dialog.js';
import { identityRow, nameOf } from '../settings/identities.js';
import { passkeyRow } from '../settings/passkeys.js';
import { sessionRow } from '../settings/sessions.js';
import { tree } from '../tree.js';
import { $, button, day, EMAIL_FIELD, field, fill, h, moment, t, toast, whatWasEnded } from '../ui.js';
import { eventRow } from './audit.js';
import {
  card,
  change,
  checkbox,
  choice,
  heading,
  labelOf,
  list,
  pagedList,
  read,
  removeButton,
  split,
} from './parts.js';
import { tokenRow, tokensWillStop } from './tokens.js';
import { showLink, userBadges } from './users.js';

/** @import { Identity, Passkey, Session, User } from '../../keyturn.js' */

/** @typedef {User & {locked_out_if_high: boolean, tokens: import('./tokens.js').ApiToken[]}} Details */

const hasClaims = (/** @type {User} */ user) => Object.keys(user.claims).length > 0;

/** @param {string} text */
function parseClaims(text) {
  try {
    return JSON.parse(text.trim() || '{}');
  } catch {
    throw new Error(t('admin-claims-invalid'));
  }
}

/** @param {User} user */
function removeTotp(user) {
  const words = { title: t('admin-totp-remove-title', { name: labelOf(user) }), text: t('admin-totp-remove-text') };
  return ask({
    ...words,
    confirm: t('remove'),
    danger: true,
    submit: () => change('DELETE', `/users/${user.id}/totp`),
  });
}

/** @param {Details} user */
function edit(user) {
  const levels = /** @type {[string, string][]} */ (
    ['standard', 'high'].map((level) => [level, t(`protection-${level}`)])
  );
  const [protection, admin] = [
    choice(t('protection-title'), 'protection', levels, user.protection),
    checkbox(t('admin-administrator'), 'admin', user.admin),
  ];
  const address = field(t('email-label'), {
    ...EMAIL_FIELD,
    value: user.email,
    required: Boolean(user.email),
  });
  const verified = checkbox(t('admin-email-verified'), 'verified', user.email_verified);
  admin.addEventListener('change', () => Object.assign(protection.lastChild ?? {}, { value: 'high' }));
  // A new address has not been proved, whatever was true of the old one.
  address.addEventListener('input', () => Object.assign(verified.firstChild ?? {}, { checked: false }));
  const claims = hasClaims(user) ? JSON.stringify(user.claims, null, 2) : '';
  const warnings = h('div', { class: 'stack tight', role: 'status' });
  const warn = () => {
    const [isAdmin, isHigh] = [$('input', admin).checked, $('select', protection).value === 'high'];
    const texts = [
      user.admin && !isAdmin && tokensWillStop(user.tokens),
      !user.admin && isAdmin && !user.locked_out_if_high && t('admin-promote-text'),
      isHigh && user.protection !== 'high' && user.locked_out_if_high && t('admin-will-lock-out'),
    ];
    fill(warnings, ...texts.map((text) => text && h('p', { class: 'notice warn' }, text)));
  };
  for (const control of [admin, protection]) control.addEventListener('change', warn);
  return ask({
    title: t('admin-edit-title'),
    content: [
      field(t('name-label'), { name: 'name', value: user.name }),
      h(
        'div',
        { class: 'pair' },
        field(t('admin-given-name'), { name: 'given_name', value: user.given_name }),
        field(t('admin-family-name'), { name: 'family_name', value: user.family_name }),
      ),
      field(t('username-label'), { ...EMAIL_FIELD, name: 'username', value: user.username }, t('admin-username-hint')),
      address,
      verified,
      field(t('admin-groups'), { name: 'groups', value: user.groups.join(', ') }, t('admin-groups-hint')),
      h(
        'label',
        { class: 'field' },
        h('span', {}, t('admin-claims')),
        h('textarea', { name: 'claims', rows: 3, spellcheck: 'false' }, claims),
        h('small', {}, t('admin-claims-hint')),
      ),
      admin,
      protection,
      warnings,
    ],
    submit: ({ email, verified, groups, admin, protection, claims: typed, ...names }) =>
      change('PATCH', `/users/${user.id}`, {
        ...names,
        // Left alone if untouched, since a browser rounds a long number.
        claims: typed === claims ? undefined : parseClaims(typed),
        email: email || undefined,
        email_verified: Boolean(verified),
        groups: split(groups),
        admin: Boolean(admin),
        protection,
      }),
  });
}

/** @param {User} user */
async function recoveryLink(user) {
  const submit = () => change('POST', `/users/${user.id}/links`, { purpose: 'recover' });
  const link = await ask({
    title: t('admin-recover'),
    text: t('admin-recover-text'),
    confirm: t('admin-recover-confirm'),
    submit,
  });
  if (link) await showLink(link, t('admin-recover'));
}

/** @param {Details} user */
async function switchOnOrOff(user) {
  const submit = () => change('PATCH', `/users/${user.id}`, { disabled: !user.disabled });
  const warning = tokensWillStop(user.tokens);
  if (user.disabled || !warning) return submit();
  const words = { title: t('admin-disable-title', { name: labelOf(user) }), text: t('admin-disable-text') };
  return ask({
    ...words,
    content: [h('p', { class: 'notice warn' }, warning)],
    confirm: t('admin-disable'),
    danger: true,
    submit,
  });
}

/** @param {User} user */
async function secure(user) {
  const words = { title: t('admin-secure-title', { name: labelOf(user) }), text: t('admin-secure-text') };
  const submit = () => change('POST', `/users/${user.id}/secure`);
  const secured = await ask({ ...words, confirm: t('admin-secure'), danger: true, submit });
  if (secured) toast(whatWasEnded(secured));
}

/** @param {any} user */
const facts = ({ recovery, ...user }) => ({
  [t('admin-id')]: user.id,
  ...(user.external_id && { [t('admin-external-id')]: user.external_id }),
  ...(user.username && { [t('username-label')]: user.username }),
  [t('name-label')]: user.name ?? t('not-set'),
  ...(user.given_name && { [t('admin-given-name')]: user.given_name }),
  ...(user.family_name && { [t('admin-family-name')]: user.family_name }),
  [t('email-label')]: user.email
    ? `${user.email} (${t(user.email_verified ? 'verified' : 'unverified')})`
    : t('not-set'),
  [t('admin-groups')]: user.groups.join(', ') || t('not-set'),
  ...(hasClaims(user) && { [t('admin-claims')]: JSON.stringify(user.claims) }),
  [t('password-label')]: t(user.has_password ? 'password-is-set' : 'not-set'),
  ...(user.has_totp && { [t('totp-row-title')]: t('password-is-set') }),
  [t('admin-proofs')]:
    recovery.proofs.map((/** @type {string} */ proof) => t(`admin-proof-${proof}`)).join(', ') || t('not-set'),
  [t('admin-created')]: day(user.created_at),
});

/** @type {import('./parts.js').View} */
export async function user(redraw, id) {
  const path = `/users/${id}`;
  const [found, activity] = await Promise.all([
    read(path),
    pagedList(`/audit?user_id=${id}`, (event) => eventRow(event, false), t('admin-no-events')),
  ]);
  /** @param {string} label @param {() => Promise<unknown>} work @param {string} [style] */
  const action = (label, work, style) => button(t(label), () => work().then(redraw), { class: style });
  const name = labelOf(found);
  const attempt = found.recovery.cases.at(-1);
  const passkeys = found.passkeys.map((/** @type {Passkey} */ passkey) => {
    const what = { name: passkey.name, text: t('admin-passkey-remove-text'), path: `${path}/passkeys/${passkey.id}` };
    return passkeyRow(passkey, { actions: [removeButton(what, redraw)] });
  });
  const identities = found.identities.map((/** @type {Identity} */ identity) => {
    const what = {
      name: nameOf(identity),
      text: t('admin-identity-remove-text'),
      path: `${path}/identities/${identity.id}`,
    };
    return identityRow(identity, removeButton(what, redraw), found);
  });
  const actions = [
    action('admin-edit', () => edit(found)),
    !found.disabled && action('admin-recover', () => recoveryLink(found)),
    found.has_totp && action('admin-totp-remove', () => removeTotp(found)),
    action(found.disabled ? 'admin-enable' : 'admin-disable', () => switchOnOrOff(found)),
    removeButton({ name, text: `${t('admin-user-remove-text')} ${tokensWillStop(found.tokens)}`, path }, () =>
      location.assign('#users'),
    ),
  ];
  return [
    heading(name, h('span', { class: 'row-title' }, ...userBadges(found))),
    attempt &&
      h(
        'div',
        { class: 'notice bad with-action' },
        h('p', {}, t('admin-attempt', { time: moment(attempt.opened_at) })),
        action('attempt-cancel', () => change('DELETE', `${path}/recovery`), 'danger'),
      ),
    found.locked_out && !found.disabled && h('p', { class: 'notice warn' }, t('admin-locked-out')),
    card({ title: t('account-heading'), actions }, tree(facts(found))),
    card({ title: t('passkeys-heading') }, list(passkeys, t('admin-no-passkeys'))),
    identities.length > 0 && card({ title: t('identities-heading') }, list(identities, '')),
    card(
      {
        title: t('sessions-heading'),
        actions: [
          found.sessions.length > 0 && action('admin-end-sessions', () => change('DELETE', `${path}/sessions`)),
          action('admin-secure', () => secure(found)),
        ],
      },
      list(
        found.sessions.map((/** @type {Session} */ session) => sessionRow(session)),
        t('admin-no-sessions'),
      ),
    ),
    found.tokens.length > 0 &&
      card(
        { title: t('admin-tokens') },
        h('ul', { class: 'rows' }, ...found.tokens.map((/** @type {any} */ token) => tokenRow(token, redraw))),
      ),
    card({ title: t('activity-heading') }, activity),
  ];
}
