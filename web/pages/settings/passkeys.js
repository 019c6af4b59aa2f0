import { ask } from '../dialog.js';
import { storageOf } from '../sdk.js';
import {
  $,
  badge,
  button,
  day,
  dotted,
  field,
  fill,
  go,
  h,
  icon,
  keyturn,
  moment,
  orSignInAgain,
  row,
  t,
  toast,
} from '../ui.js';
import { inviteDevice } from './invite.js';

/** @import { Hint, Passkey, Session } from '../../keyturn.js' */

/** @param {Passkey} passkey @param {{title: string, text?: string, cancel?: null}} words */
function name(passkey, words) {
  const input = field(t('passkey-name-label'), { name: 'name', value: passkey.name, required: true, maxlength: 64 });
  const submit = (/** @type {Record<string, string>} */ { name }) =>
    name === passkey.name ? passkey : keyturn.renamePasskey(passkey, name);
  return ask({ ...words, content: [input], submit });
}

/** Without fresh proof the new passkey would be on probation, so the person is first offered a step-up. */
async function confirmFirst() {
  let withoutPasskey = false;
  const skip = button(
    t('add-without-passkey'),
    () => {
      withoutPasskey = true;
      skip.closest('dialog')?.close();
    },
    { class: 'link' },
  );
  const words = { title: t('add-confirm-title'), text: t('add-confirm-text'), confirm: t('add-confirm') };
  const confirmed = await ask({ ...words, content: [h('p', {}, skip)], submit: () => keyturn.stepUp() });
  return Boolean(confirmed) || withoutPasskey;
}

/** @returns {Promise<'here' | 'other' | 'key' | undefined>} */
async function chooseDevice() {
  /** @type {'here' | 'other' | 'key' | undefined} */
  let chosen;
  const choices = /** @type {const} */ ([
    ['other', 'phone'],
    ['here', 'screen'],
    ['key', 'key'],
  ]).map(([kind, symbol]) => {
    const choose = () => {
      chosen = kind;
      control.closest('dialog')?.close();
    };
    const words = h('span', {}, h('strong', {}, t(`add-${kind}`)), h('small', {}, t(`add-${kind}-text`)));
    const control = h(
      'button',
      { type: 'button', class: 'choice', onclick: choose },
      h('span', { class: 'tile' }, icon(symbol)),
      words,
    );
    return control;
  });
  await ask({ title: t('add-where'), content: [h('div', { class: 'stack tight' }, ...choices)], confirm: null });
  return chosen;
}

/** @param {() => Promise<void>} refresh */
async function addAnother(refresh) {
  const chosen = await chooseDevice();
  if (chosen === 'other') await inviteDevice(refresh);
  else if (chosen) await add([chosen === 'key' ? 'security-key' : 'client-device']);
}

/** @param {Hint[]} [hints] */
async function add(hints) {
  /** @type {{passkeys: Passkey[], fresh: boolean}} */
  const { passkeys, fresh } = await keyturn.request('GET', '/account/passkeys');
  const hasTrusted = passkeys.some((passkey) => passkey.trusted);
  if (!fresh && hasTrusted && !(await confirmFirst())) return;
  const register = () => keyturn.register({ hints });
  const passkey = await (hasTrusted ? register() : orSignInAgain(keyturn.withStepUp(register))).catch((error) => {
    if (error.code === 'step_up_required') go('/recover');
    throw error;
  });
  const text = `${t(`${storageOf(passkey)}-text`)} ${passkey.trusted_at ? '' : t('name-no-pin')}`;
  await name(passkey, { title: t('name-title'), text, cancel: null });
  toast(t('passkey-added'));
}

/** @param {Passkey} passkey @param {Passkey[]} all */
async function remove(passkey, all) {
  const others = all.filter((other) => other !== passkey && other.usable);
  // Someone who has lost this passkey would otherwise be asked for it, and not be told why.
  const isAskedFor = passkey.trusted && others.length > 0 && !others.some((other) => other.trusted);
  const until = others.find((other) => other.trusted_at)?.trusted_at;
  const why = until ? t('passkey-remove-later', { time: moment(until) }) : t('passkey-remove-no-pin');
  const text = `${t('passkey-remove-text')} ${isAskedFor ? why : ''}`;
  const words = { title: t('passkey-remove-title', { name: passkey.name }), text };
  const submit = () => orSignInAgain(keyturn.removePasskey(passkey));
  if (await ask({ ...words, confirm: t('remove'), danger: true, submit })) toast(t('passkey-removed'));
}

/**
 * @param {Passkey} passkey
 * @param {{current?: boolean, actions: import('../ui.js').Child[]}} parts
 */
export function passkeyRow(passkey, { current, actions }) {
  const { usable, trusted, trusted_at: trustedAt, last_used_at: usedAt } = passkey;
  const onProbation = usable && !trusted && trustedAt;
  return row({
    symbol: passkey.backed_up ? 'cloud' : 'key',
    title: passkey.name,
    badges: [
      badge(t(storageOf(passkey)), passkey.backed_up ? 'good' : ''),
      onProbation && badge(t('passkey-probation'), 'warn'),
      usable && !trustedAt && badge(t('unverified'), 'warn'),
      current && badge(t('passkey-current')),
    ],
    lines: [
      dotted(
        passkey.provider !== passkey.name && passkey.provider,
        t('passkey-created', { date: day(passkey.created_at) }),
        usedAt ? t('passkey-used', { date: moment(usedAt) }) : t('passkey-unused'),
      ),
      onProbation && t('passkey-probation-text', { time: moment(trustedAt) }),
      usable && !trustedAt && t('passkey-unverified-text'),
      !usable && t('passkey-unusable'),
      passkey.counter_warning_at && t('passkey-counter-text', { date: day(passkey.counter_warning_at) }),
    ],
    actions,
  });
}

/** @param {Passkey[]} passkeys @param {Session} session @param {() => Promise<void>} refresh */
export const passkeyRows = (passkeys, session, refresh) =>
  passkeys.map((passkey) => {
    /** @param {string} label @param {() => Promise<unknown>} work @param {string} [style] */
    const action = (label, work, style) =>
      button(t(label), () => work().then(refresh), {
        class: style,
        'aria-label': t(`${label}-named`, { name: passkey.name }),
      });
    const confirm = () => orSignInAgain(keyturn.confirmPasskey(passkey));
    const actions = [
      passkey.usable && !passkey.trusted && passkey.trusted_at && action('confirm', confirm),
      action('rename', () => name(passkey, { title: t('passkey-rename-title') })),
      action('remove', () => remove(passkey, passkeys), 'quiet-danger'),
    ];
    return passkeyRow(passkey, { current: passkey.id === session.passkey_id, actions });
  });

/** @param {Passkey[]} passkeys @param {Session} session @param {() => Promise<void>} refresh */
export function drawPasskeys(passkeys, session, refresh) {
  const usable = passkeys.filter((passkey) => passkey.usable);
  fill($('#passkeys'), ...passkeyRows(passkeys, session, refresh));
  $('#no-passkeys').hidden = passkeys.length > 0;
  $('#only-device-bound').hidden = !(usable.length === 1 && !usable[0].backed_up);
  const label = t(usable.length ? 'passkeys-add-another' : 'passkeys-add-first');
  fill(
    $('#add-passkey'),
    button(label, () => (usable.length ? addAnother(refresh) : add()).then(refresh), { class: 'primary' }),
  );
}
