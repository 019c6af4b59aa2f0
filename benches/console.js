// Times each page of the console in Chromium, from the start of its load until its content is drawn.
// Usage: KEYTURN_BINARY=$PWD/target/release/keyturn node benches/console.js [ACCOUNTS]
// Under scripts/with-postgres it uses that database.
import { appendFileSync } from 'node:fs';
import { join } from 'node:path';
import { chromium } from '@playwright/test';
import { Device } from '../e2e/support/device.js';
import { BCRYPT } from '../e2e/support/index.js';
import { Server } from '../e2e/support/server.js';
import config from '../playwright.config.js';

const LOADS = 5;

/** @param {Server} server @param {number} count */
function importAccounts(server, count) {
  const file = join(server.folder, 'accounts.jsonl');
  for (let number = 0; number < count; number++) {
    appendFileSync(file, `${JSON.stringify({ email: `user${number}@example.com`, password_hash: BCRYPT.hash })}\n`);
  }
  server.run('import', file);
}

/** @param {Device} device @param {string} view @returns {Promise<number>} Milliseconds. */
async function load(device, view) {
  await device.page.goto('about:blank');
  await device.open(`/admin#${view}`);
  return device.page.evaluate('drawn');
}

const [server, browser] = [
  await new Server().start({ database_url: process.env.TEST_POSTGRES_URL ?? '' }),
  await chromium.launch(config.use.launchOptions),
];
try {
  importAccounts(server, Number(process.argv[2] ?? 1_000_000));
  const device = await new Device(await browser.newPage(), server).prepare();
  const admin = await device.enrol('admin@example.com', { admin: true });
  // A view gives its heading the focus once its data has come.
  await device.page.addInitScript(
    'drawn = new Promise((end) => addEventListener("focusin", () => end(performance.now())))',
  );
  for (const view of [
    'start',
    'adoption',
    'health',
    'users',
    `users/${admin.id}`,
    'reviews',
    'apps',
    'delivery',
    'audit',
  ]) {
    const times = [];
    while (times.length < LOADS) times.push(Math.round(await load(device, view)));
    times.sort((a, b) => a - b);
    console.log(`${view}: median ${times[LOADS >> 1]} ms, slowest ${times.at(-1)} ms`);
  }
} finally {
  await browser.close();
  await server.close();
}
