// The account's identities at outside providers.
import { ask } from '../dialog.js';
import { $, badge, button, day, dotted, fill, row, sensitive, server, t } from '../ui.js';

/** @import { Identity, User } from '../../keyturn.js' */

/** @param {Identity} identity */
export const nameOf = (identity) => identity.provider_name ?? identity.provider;

/** @param {Identity} identity @param {import('../ui.js').Child} action @param {User} user */
export const identityRow = (identity, action, user) =>
  row({
    symbol: 'people',
    title: nameOf(identity),
    badges: [(!identity.provider_name || user.protection === 'high') && badge(t('identity-unused'), 'warn')],
    lines: [
      identity.email,
      dotted(
        t('identity-linked-on', { date: day(identity.created_at) }),
        identity.last_used_at && t('identity-used-on', { date: day(identity.last_used_at) }),
      ),
    ],
    actions: [action],
  });

/** @param {Identity[]} identities @param {User} user @param {() => Promise<void>} refresh */
export const identityRows = (identities, user, refresh) =>
  identities.map((identity) => {
    const provider = nameOf(identity);
    const words = { title: t('identity-unlink-title', { provider }), text: t('identity-unlink-text', { provider }) };
    const submit = () => sensitive('DELETE', `/account/identities/${identity.id}`);
    const unlink = () => ask({ ...words, confirm: t('identity-unlink'), danger: true, submit }).then(refresh);
    const attributes = { class: 'quiet-danger', 'aria-label': t('identity-unlink-named', { provider }) };
    return identityRow(identity, button(t('identity-unlink'), unlink, attributes), user);
  });

/** @param {Identity[]} identities @param {User} user @param {() => Promise<void>} refresh */
export function drawIdentities(identities, user, refresh) {
  const offered = user.protection === 'high' ? [] : (server.providers ?? []);
  const unlinked = offered.filter(({ id }) => identities.every((identity) => identity.provider !== id));
  const offers = unlinked.map(({ id, name }) => {
    const link = async () => location.assign((await sensitive('POST', '/account/identities', { provider: id })).url);
    const action = button(t('identity-link'), link, { 'aria-label': t('identity-link-named', { provider: name }) });
    return row({ symbol: 'people', title: name, lines: [t('identity-not-linked')], actions: [action] });
  });
  fill($('#identities'), ...identityRows(identities, user, refresh), ...offers);
  $('#identities-card').hidden = !identities.length && !offers.length;
}
