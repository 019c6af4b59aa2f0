// OpenID Connect clients, and tokens for the admin API.
import { ask } from '../dialog.js';
import { badge, button, dotted, field, h, keyturn, row, t } from '../ui.js';
import { card, change, checkbox, choice, heading, pagedList, removeButton, showOnce, split } from './parts.js';
import { providersCard } from './providers.js';
import { addToken, tokenRow } from './tokens.js';

/** @param {any} client */
const showCredentials = (client) =>
  showOnce(client.name, t('admin-secret-text'), [
    ['issuer', keyturn.url],
    ['client_id', client.client_id],
    ['client_secret', client.client_secret],
  ]);

/** @param {any} [client] Absent for a new one. */
function editClient(client) {
  /** @param {string} label @param {string} name @param {boolean} required */
  const addresses = (label, name, required) =>
    h(
      'label',
      { class: 'field' },
      h('span', {}, t(label)),
      h('textarea', { name, rows: 2, required, spellcheck: 'false' }, client?.[name].join('\n')),
    );
  return ask({
    title: t(client ? 'admin-client-edit' : 'admin-client-add'),
    content: [
      field(t('name-label'), { name: 'name', required: true, maxlength: 64, value: client?.name }),
      addresses('admin-redirect-uris', 'redirect_uris', true),
      addresses('admin-logout-uris', 'post_logout_redirect_uris', false),
      field(t('admin-groups'), { name: 'groups', value: client?.groups.join(', ') }, t('admin-client-groups-hint')),
      choice(
        t('admin-algorithm'),
        'id_token_algorithm',
        [
          ['RS256', 'RS256'],
          ['ES256', 'ES256'],
        ],
        client?.id_token_algorithm,
      ),
      checkbox(t('admin-ask-consent'), 'ask_consent', client?.ask_consent),
      !client && checkbox(t('admin-public'), 'public'),
    ],
    submit: (values) =>
      change(client ? 'PATCH' : 'POST', client ? `/clients/${client.client_id}` : '/clients', {
        ...values,
        redirect_uris: split(values.redirect_uris, /\s/),
        post_logout_redirect_uris: split(values.post_logout_redirect_uris, /\s/),
        groups: split(values.groups),
        ask_consent: Boolean(values.ask_consent),
        public: Boolean(values.public),
      }),
  });
}

/** @param {any} client */
async function replaceSecret(client) {
  const submit = () => change('POST', `/clients/${client.client_id}/secret`);
  const replaced = await ask({
    title: t('admin-new-secret'),
    text: t('admin-new-secret-text'),
    confirm: t('continue'),
    submit,
  });
  if (replaced) await showCredentials(replaced);
}

/** @type {import('./parts.js').View} */
export async function apps(redraw) {
  const clientRow = (/** @type {any} */ client) =>
    row({
      title: client.name,
      badges: [client.public && badge(t('admin-public-badge')), client.ask_consent && badge(t('admin-consent-badge'))],
      lines: [dotted(client.client_id, client.groups.join(', ')), client.redirect_uris.join(' ')],
      actions: [
        button(t('admin-edit'), () => editClient(client).then(redraw)),
        !client.public && button(t('admin-new-secret'), () => replaceSecret(client)),
        removeButton(
          { name: client.name, text: t('admin-client-remove-text'), path: `/clients/${client.client_id}` },
          redraw,
        ),
      ],
    });
  const addClient = () => editClient().then((client) => client && showCredentials(client));
  const [clients, providers, tokens] = await Promise.all([
    pagedList('/clients', clientRow, t('admin-no-clients')),
    providersCard(redraw),
    pagedList('/tokens', (token) => tokenRow(token, redraw), t('admin-no-tokens')),
  ]);
  return [
    heading(t('admin-apps')),
    card(
      {
        title: t('admin-clients'),
        text: t('admin-clients-text'),
        actions: [button(t('admin-client-add'), () => addClient().then(redraw), { class: 'primary' })],
      },
      clients,
    ),
    providers,
    card(
      {
        title: t('admin-tokens'),
        text: t('admin-tokens-text'),
        actions: [button(t('admin-token-add'), () => addToken().then(redraw))],
      },
      tokens,
    ),
  ];
}
