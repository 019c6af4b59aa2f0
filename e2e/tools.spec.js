// What other people's checkers say of what we serve.
import { spawnSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from './support/index.js';
import { ADMIN_TOKEN } from './support/server.js';

test('promtool finds nothing in the metrics', async ({ start }) => {
  const server = await start();
  await fetch(`${server.url}/link`, { method: 'POST', body: '{"token": "wrong"}' });
  const scrape = async (accept) =>
    (await fetch(`${server.url}/metrics`, { headers: { authorization: `Bearer ${ADMIN_TOKEN}`, accept } })).text();
  const input = await scrape('*/*');
  expect(input).toContain('keyturn_ceremonies_total{');
  const checked = spawnSync('promtool', ['check', 'metrics'], { input, encoding: 'utf8' });
  expect(checked).toMatchObject({ status: 0, stderr: '' });
  expect(await scrape('application/openmetrics-text')).toContain('# TYPE keyturn_ceremonies counter');
});

test('Redocly finds nothing in the OpenAPI document', async ({ start }) => {
  const server = await start({ url: 'https://keyturn.test' });
  const [file, served] = [
    join(server.folder, 'openapi.json'),
    await fetch(`http://127.0.0.1:${server.port}/openapi.json`),
  ];
  writeFileSync(file, await served.text());
  const env = { PATH: process.env.PATH, REDOCLY_TELEMETRY: 'off', REDOCLY_SUPPRESS_UPDATE_NOTICE: 'true' };
  const { stdout } = spawnSync('node_modules/.bin/redocly', ['lint', '--format=json', file], { env, encoding: 'utf8' });
  // Routes that only ever redirect have no 2xx, which is as it should be.
  const problems = JSON.parse(stdout).problems.filter(({ ruleId }) => ruleId !== 'operation-2xx-response');
  expect(problems.map(({ message, location }) => `${message} ${location[0].pointer}`)).toEqual([]);
});
