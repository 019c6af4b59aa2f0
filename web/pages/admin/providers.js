// Outside providers that people may sign in with.
import { ask } from '../dialog.js';
import { $, button, dotted, field, fill, h, keyturn, number, row, t } from '../ui.js';
import { card, change, checkbox, choice, copyable, labelOf, pagedList, read } from './parts.js';

/** @type {[string, string][]} */
const KINDS = [
  ['google', 'Google'],
  ['microsoft', 'Microsoft'],
  ['apple', 'Apple'],
  ['github', 'GitHub'],
  ['oidc', 'OpenID Connect'],
];
const PLAIN = { autocomplete: 'off', autocapitalize: 'none', spellcheck: 'false' };

/** @param {string} kind @param {any} [provider] Absent for a new one. */
function fieldsFor(kind, provider) {
  const [isPreset, isNew] = [kind !== 'oidc', !provider];
  /** @param {string} name @param {Record<string, unknown>} [more] @param {string} [hint] */
  const text = (name, more, hint) =>
    field(
      t(`admin-provider-${name.replace('_', '-')}`),
      { ...PLAIN, name, value: provider?.[name], required: true, ...more },
      hint,
    );
  const callback = h('div');
  const showCallback = (/** @type {string} */ id) =>
    fill(callback, copyable(t('admin-provider-callback'), `${keyturn.url}/providers/${id || '…'}/callback`));
  const id = text('id', { value: isPreset ? kind : '', pattern: '[a-z0-9][a-z0-9_\\-]*' }, t('admin-provider-id-hint'));
  id.addEventListener('input', () => showCallback($('input', id).value));
  showCallback(provider?.id ?? $('input', id).value);
  const keepHint = isNew ? undefined : t('admin-provider-secret-hint');
  const appleKey = () =>
    h(
      'label',
      { class: 'field' },
      h('span', {}, t('admin-provider-key')),
      h('textarea', { ...PLAIN, name: 'client_secret', rows: 3, required: isNew }),
      keepHint && h('small', {}, keepHint),
    );
  const hasOwnIssuer = isNew && ['microsoft', 'github'].includes(kind);
  return [
    isNew && id,
    callback,
    text('name', { value: provider?.name ?? (isPreset ? new Map(KINDS).get(kind) : ''), maxlength: 64 }),
    !isPreset && text('issuer', { inputmode: 'url' }),
    hasOwnIssuer && text('issuer', { inputmode: 'url', required: false }, t(`admin-provider-issuer-${kind}`)),
    text('client_id'),
    ...(kind === 'apple'
      ? [h('div', { class: 'pair' }, text('team_id'), text('key_id')), appleKey()]
      : [text('client_secret', { type: 'password', autocomplete: 'new-password', required: isNew }, keepHint)]),
    checkbox(t('admin-provider-trust-email'), 'trust_email', provider?.trust_email ?? true),
  ];
}

/** @param {any} [provider] Absent for a new one. */
function edit(provider) {
  const [kind, fields] = [choice(t('admin-provider-kind'), 'kind', KINDS), h('div', { class: 'stack' })];
  const draw = () => fill(fields, ...fieldsFor(provider?.kind ?? $('select', kind).value, provider));
  kind.addEventListener('change', draw);
  draw();
  return ask({
    title: t(provider ? 'admin-provider-edit' : 'admin-provider-add'),
    content: [!provider && kind, fields],
    submit: (values) =>
      change(provider ? 'PATCH' : 'POST', provider ? `/providers/${provider.id}` : '/providers', {
        ...Object.fromEntries(Object.entries(values).filter(([, value]) => value)),
        trust_email: Boolean(values.trust_email),
      }),
  });
}

/** @param {any} provider */
async function remove({ id, name }) {
  const { identities, left_with_no_way_in: count, users } = await read(`/providers/${id}`);
  const names = users.slice(0, 10).map(labelOf).join(', ') + (count > 10 ? ', …' : '');
  return ask({
    title: t('admin-remove-title', { name }),
    text: t('admin-provider-remove-text', { count: number(identities) }),
    content: [
      h(
        'p',
        { class: count ? 'notice bad' : 'notice' },
        t(count ? 'admin-provider-stranded' : 'admin-provider-nobody', { count: number(count), names }),
      ),
    ],
    confirm: t('remove'),
    danger: true,
    submit: () => change('DELETE', `/providers/${id}?force=${count > 0}`),
  });
}

/** @param {import('./parts.js').Redraw} redraw */
export async function providersCard(redraw) {
  const entry = (/** @type {any} */ provider) =>
    row({
      title: provider.name,
      lines: [dotted(provider.id, provider.issuer), provider.callback_url],
      actions: [
        button(t('admin-edit'), () => edit(provider).then(redraw)),
        button(t('remove'), () => remove(provider).then(redraw), {
          class: 'quiet-danger',
          'aria-label': t('remove-named', provider),
        }),
      ],
    });
  const actions = [button(t('admin-provider-add'), () => edit().then(redraw))];
  const head = { title: t('admin-providers'), text: t('admin-providers-text'), actions };
  return card(head, await pagedList('/providers', entry, t('admin-no-providers')));
}
