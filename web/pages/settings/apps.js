import { $, button, day, fill, keyturn, row, t } from '../ui.js';

/** @param {{client_id: string, name: string, given_at: string}[]} apps @param {() => Promise<void>} refresh */
export function drawApps(apps, refresh) {
  const entries = apps.map(({ client_id: id, name, given_at: givenAt }) => {
    const remove = () => keyturn.request('DELETE', `/account/apps/${id}`).then(refresh);
    const actions = [button(t('remove'), remove, { class: 'quiet-danger', 'aria-label': t('remove-named', { name }) })];
    return row({ title: name, lines: [t('app-allowed', { date: day(givenAt) })], actions });
  });
  fill($('#apps'), ...entries);
  $('#apps-card').hidden = !apps.length;
}
