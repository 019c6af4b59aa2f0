// OpenID Connect clients, and tokens for the admin API.
import { ask } from '../dialog.js';
import { badge, button, dotted, field, h, keyturn, row, t } from '../ui.js';
import { card, change, checkbox, choice, heading, pagedList, removeButton, showOnce, split } from './parts.js';
import { providersCard } from './providers.js';
import { addToken, tokenRow } from './tokens.js';

/** @param {any} client */
const showCredentials = (client) =>
  showOnce(
    client.name,
    t('admin-secret-text'),
    [
      ['issuer', keyturn.url],
      ['client_id', client.client_id],
      ['client_secret', client.client_secret],
    ],
    client.warning,
  );

/** @param {any} [client] Absent for a new one. */
function editClient(client) {
  /** @param {string} label @param {string} name */
  const addresses = (label, name) =>
    h(
      'label',
      { class: 'field' },
      h('span', {}, t(label)),
      h('textarea', { name, rows: 2, spellcheck: 'false' }, client?.[name].join('\n')),
    );
  return ask({
    title: t(client ? 'admin-client-edit' : 'admin-client-add'),
    content: [
      field(t('name-label'), { name: 'name', required: true, maxlength: 64, value: client?.name }),
      addresses('admin-redirect-uris', 'redirect_uris'),
      addresses('admin-logout-uris', 'post_logout_redirect_uris'),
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
      h(
        'details',
        {},
        h('summary', {}, t('admin-client-more')),
        h(
          'div',
          { class: 'stack' },
          addresses('admin-client-resources', 'resources'),
          addresses('admin-client-serves', 'serves'),
          checkbox(t('admin-client-machine'), 'client_credentials', client?.client_credentials),
          field(t('admin-client-logout'), {
            name: 'backchannel_logout_uri',
            inputmode: 'url',
            value: client?.backchannel_logout_uri,
          }),
          choice(
            t('admin-client-username'),
            'preferred_username',
            [
              ['username', t('admin-client-username-own')],
              ['email', t('admin-client-username-email')],
            ],
            client?.preferred_username,
          ),
          checkbox(t('admin-client-passkey'), 'required_acr', client?.required_acr === 'phr'),
          checkbox(t('admin-client-http'), 'allow_http', client?.allow_http),
        ),
      ),
    ],
    submit: (values) =>
      change(client ? 'PATCH' : 'POST', client ? `/clients/${client.client_id}` : '/clients', {
        ...values,
        redirect_uris: split(values.redirect_uris, /\s/),
        post_logout_redirect_uris: split(values.post_logout_redirect_uris, /\s/),
        groups: split(values.groups),
        resources: split(values.resources, /\s/),
        serves: split(values.serves, /\s/),
        client_credentials: Boolean(values.client_credentials),
        allow_http: Boolean(values.allow_http),
        required_acr: values.required_acr ? 'phr' : 'basic',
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
      badges: [
        client.public && badge(t('admin-public-badge')),
        client.ask_consent && badge(t('admin-consent-badge')),
        client.serves.length > 0 && badge(t('admin-client-api-badge')),
        client.client_credentials && badge(t('admin-client-machine-badge')),
        client.allow_http && badge(t('admin-client-http-badge'), 'warn'),
      ],
      lines: [
        dotted(client.client_id, client.groups.join(', ')),
        [...client.redirect_uris, ...client.serves].join(' '),
        client.applied_from && t('admin-client-applied', { file: client.applied_from }),
      ],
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
