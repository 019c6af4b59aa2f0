// What to do next on a new installation, and the doctor's findings.
import { badge, h, keyturn, row, run, server, t } from '../ui.js';
import { card, heading, list, read } from './parts.js';

/** With fewer accounts than this, charts say nothing yet. */
const FEW = 5;

export const isNew = async () => (await read(`/users?limit=${FEW}`)).items.length < FEW;

/** @type {import('./parts.js').View} */
export async function start() {
  const [{ user }, recovery, clients, users] = await Promise.all([
    keyturn.request('GET', '/session'),
    keyturn.request('GET', '/account/recovery'),
    read('/clients?limit=1'),
    read('/users?limit=2'),
  ]);
  const settings = `${keyturn.url}/settings`;
  /** @type {[name: string, symbol: string, isDone: boolean, place?: string][]} */
  const steps = [
    ['mail', 'mail', server.sends_mail && !server.local_mail],
    ['address', 'card', user.email_verified, `${settings}#account-heading`],
    ['codes', 'list', recovery.codes_left > 0, `${settings}#recovery-heading`],
    ['app', 'screen', clients.items.length > 0, '#apps'],
    ['users', 'people', users.items.length > 1, '#users'],
  ];
  const stepRows = steps.map(([name, symbol, isDone, href]) =>
    row({
      symbol: isDone ? 'check' : symbol,
      title: t(`admin-start-${name}`),
      badges: [isDone && badge(t('admin-done'), 'good')],
      lines: [!isDone && t(`admin-start-${name}-text`)],
      actions: [!isDone && href && h('a', { class: 'button', href }, t(`admin-start-${name}-action`))],
    }),
  );
  // The checks read every account, so the page does not wait for them.
  const findings = h('div', {});
  run(findings, async () => findings.append(findingsCard((await read('/doctor')).items)));
  return [
    heading(t('admin-start'), t('admin-start-text')),
    card({ title: t('admin-start-steps') }, list(stepRows, '')),
    findings,
  ];
}

/** @param {{status: string, message: string, mend?: string}[]} findings */
function findingsCard(findings) {
  const rows = findings
    .filter(({ status }) => status !== 'ok')
    .map(({ status, message, mend }) =>
      row({ title: message, badges: [badge(status, status === 'problem' ? 'bad' : 'warn')], lines: [mend] }),
    );
  return card({ title: t('admin-doctor'), text: t('admin-doctor-text') }, list(rows, t('admin-doctor-well')));
}
