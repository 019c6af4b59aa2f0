import pg from 'pg';
import { expect, test } from './support/index.js';
import { newDatabase } from './support/server.js';

const ADMIN = 'admin@example.com';

test('a new console opens on what to do next, with the findings', async ({ start }) => {
  const server = await start({ passkey_health: 'off' });
  const admin = await server.device();
  await admin.enrol(ADMIN, { admin: true });
  await admin.open('/admin');
  await admin.seesHeading('Set-up');
  await admin.sees('High-protection accounts that only an operator could recover');
  await admin.looksRight('console-start');
  await admin.page.getByRole('link', { name: 'Passkey health' }).click();
  await admin.sees('Nothing is being counted');
  await admin.looksRight('console-health-off');
  server.import(...[1, 2, 3, 4].map((number) => ({ username: `user${number}` })));
  await admin.open('/admin');
  await admin.seesHeading('Adoption');
});

test('the SDK reports how each ceremony ended', async ({ start }) => {
  const server = await start();
  const device = await server.device();
  await device.enrol(ADMIN);
  await device.addAnother();
  await device.seesError('already set up here');
  await device.signOut();
  await device.verifies(false);
  await device.press('Sign in with a passkey');
  await device.seesError('No passkey was used');
  const outline = ({ ceremony, browser, outcome, count }) => `${ceremony} ${browser} ${outcome} ${count}`;
  await expect
    .poll(async () => (await server.admin('GET', '/passkey-health')).counts.map(outline).sort())
    .toEqual([
      'registration Chrome already_registered 1',
      'registration Chrome ok 1',
      'sign_in Chrome cancelled 1',
      'sign_in Chrome ok 1',
    ]);
});

/** Browser, system, provider, ceremonies a day, and the share that fails in its own way. */
const TRAFFIC = [
  ['Safari', 'iPhone', 'Apple Passwords', 410, 0.004, 'unknown_credential'],
  ['Chrome', 'Android', 'Google Password Manager', 330, 0.01, 'network'],
  ['Chrome', 'Windows', 'Windows Hello', 260, 0.02, 'challenge_expired'],
  ['Safari', 'Mac', 'Apple Passwords', 120, 0.006, 'unknown_credential'],
  ['Edge', 'Windows', 'Windows Hello', 90, 0.02, 'unsuitable_authenticator'],
  ['Firefox', 'Android', 'Bitwarden', 25, 0.3, 'browser_error'],
];

async function simulateMonth(connectionString) {
  const database = new pg.Pool({ connectionString });
  const daily = (table, values, count) =>
    database.query(
      `INSERT INTO ${table} SELECT date_trunc('day', now(), 'UTC') - age * interval '1 day', ${values.replaceAll('COUNT', `round(${count} * (1 + sin(age) / 4))`)}
       FROM generate_series(1, 29) AS age WHERE round(${count} * (1 + sin(age) / 4)) > 0`,
    );
  for (const [browser, system, provider, perDay, share, failure] of TRAFFIC) {
    for (const [ceremony, part, cancelled] of [
      ['sign_in', 1, 0.06],
      ['autofill', 0.5, 0],
      ['registration', 0.15, 0.14],
    ]) {
      for (const [outcome, ofThem, seconds] of [
        ['ok', 1 - share - cancelled, 4],
        ['cancelled', cancelled, 11],
        [failure, share, 2],
      ]) {
        const known = ['ok', 'unknown_credential'].includes(outcome) ? provider : 'unknown';
        const values = `'${ceremony}', '${browser}', '${system}', '${known}', '${outcome}', COUNT, COUNT * ${seconds * 1000}`;
        await daily('passkey_health', values, perDay * part * ofThem);
      }
    }
  }
  const counts = {
    'prompt.shown': 240,
    'prompt.accepted': 150,
    'prompt.signed_in': 104,
    'sign_in.passkey': 1750,
    'fallback.email': 96,
    'fallback.password': 141,
  };
  for (const [name, count] of Object.entries(counts))
    await daily('daily_counts (day, name, slot, count)', `'${name}', 0, COUNT`, count);
  await database.end();
}

test('a month of traffic shows where passkeys fail', async ({ start }) => {
  const database_url = await newDatabase('health');
  const admin = await (await start({ database_url })).device();
  await admin.enrol(ADMIN, { admin: true });
  await simulateMonth(database_url);
  await admin.open('/admin#health');
  await admin.sees('Signing in fails on Firefox, Android');
  await expect(admin.page.locator('.notice.warn').filter({ hasNotText: 'Firefox, Android' })).toHaveCount(0);
  await admin.sees("The browser or a password manager's extension failed");
  await admin.looksRight('console-health');
});
