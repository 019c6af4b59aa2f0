// Webhooks, and the mails and messages that have not left.
import { ask } from '../dialog.js';
import { badge, button, dotted, field, moment, row, t, toast } from '../ui.js';
import { card, change, checkbox, heading, list, pagedList, read, removeButton, showOnce } from './parts.js';

const FAMILIES = ['account', 'passkey', 'password', 'session', 'recovery'];

async function addWebhook() {
  const made = await ask({
    title: t('admin-webhook-add'),
    content: [
      field(t('admin-webhook-url'), { name: 'url', type: 'url', required: true }),
      ...FAMILIES.map((family) => checkbox(`${family}.*`, family, true)),
    ],
    submit: ({ url, ...chosen }) => change('POST', '/webhooks', { url, events: Object.keys(chosen) }),
  });
  if (made) await showOnce(t('admin-webhook-added'), t('admin-secret-text'), [['secret', made.secret]]);
}

/** @type {import('./parts.js').View} */
export async function delivery(redraw) {
  /** @type {{items: {id: string, url: string, events: string[], disabled_at: string | null}[]}} */
  const { items: webhooks } = await read('/webhooks');
  const webhookRows = webhooks.map(({ id, url, events, disabled_at }) =>
    row({
      title: url,
      badges: [disabled_at && badge(t('admin-webhook-off'), 'bad')],
      lines: [events.join(', '), disabled_at && t('admin-webhook-off-text', { time: moment(disabled_at) })],
      actions: [
        disabled_at && button(t('admin-webhook-enable'), () => change('POST', `/webhooks/${id}/enable`).then(redraw)),
        removeButton({ name: url, text: t('admin-webhook-remove-text'), path: `/webhooks/${id}` }, redraw),
      ],
    }),
  );
  const messageRow = (/** @type {any} */ message) => {
    const retry = () =>
      change('POST', `/outbox/${message.id}/retry`)
        .then(() => toast(t('admin-retrying')))
        .then(redraw);
    const next = message.due_at && t('admin-next-attempt', { time: moment(message.due_at) });
    return row({
      symbol: message.channel === 'mail' ? 'mail' : 'cloud',
      title: message.topic,
      badges: [message.due_at ? badge(t('admin-waiting'), 'warn') : badge(t('admin-given-up'), 'bad')],
      lines: [
        dotted(
          webhooks.find(({ id }) => id === message.webhook_id)?.url,
          message.client_id,
          moment(message.created_at),
          t('admin-attempts', { count: message.attempts }),
          next,
        ),
        message.last_error,
      ],
      actions: [message.last_error && button(t('admin-retry'), retry)],
    });
  };
  const add = button(t('admin-webhook-add'), () => addWebhook().then(redraw), { class: 'primary' });
  return [
    heading(t('admin-delivery')),
    card(
      { title: t('admin-webhooks'), text: t('admin-webhooks-text'), actions: [add] },
      list(webhookRows, t('admin-no-webhooks')),
    ),
    card(
      { title: t('admin-outbox'), text: t('admin-outbox-text') },
      await pagedList('/outbox', messageRow, t('admin-no-outbox')),
    ),
  ];
}
