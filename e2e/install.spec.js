// Each package of scripts/dist, unpacked in a clean place, serves a first passkey.
import { execFileSync, spawnSync } from 'node:child_process';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { newFolder } from './support/folders.js';
import { expect, test } from './support/index.js';
import { BINARY } from './support/server.js';

const has = (program) => !spawnSync(program, ['--version']).error;

/** Gives an empty folder, and the package. */
function pack(atEnd, format) {
  const folder = newFolder(atEnd);
  const packages = join(folder, 'packages');
  execFileSync('scripts/dist', [packages], { env: { ...process.env, KEYTURN_BINARY: BINARY, FORMATS: format } });
  execFileSync('sha256sum', ['--check', 'SHA256SUMS'], { cwd: packages });
  return [folder, join(packages, readdirSync(packages).sort().at(-1))];
}

async function makeFirstPasskey(start, command) {
  const server = await start({ command });
  const device = await server.device();
  await device.open(server.setupLink);
  await device.type('Email address', 'first@example.com');
  await device.press('Continue');
  await device.createPasskey();
  await device.atSettings();
  expect((await server.admin('GET', '/users')).items).toMatchObject([{ admin: true, email: 'first@example.com' }]);
  return server;
}

test.skip(process.platform !== 'linux', 'The packages are for Linux.');

test('the tarball', async ({ start, atEnd }) => {
  const [folder, archive] = pack(atEnd, 'tar');
  execFileSync('tar', ['-xzf', archive, '-C', folder, '--strip-components=1']);
  await makeFirstPasskey(start, [join(folder, 'keyturn')]);
});

test('the Debian package, by the command line of its unit', async ({ start, atEnd }) => {
  test.skip(!has('dpkg-shlibdeps'), 'It needs dpkg-dev.');
  const [root, archive] = pack(atEnd, 'deb');
  execFileSync('dpkg-deb', ['--extract', archive, root]);
  expect(existsSync(join(root, 'usr/share/bash-completion/completions/keyturn'))).toBe(true);
  const [, line] = readFileSync(join(root, 'lib/systemd/system/keyturn.service'), 'utf8').match(/^ExecStart=(.*)/m);
  await makeFirstPasskey(
    start,
    line.split(' ').map((word) => (word.startsWith('/') ? root + word : word)),
  );
});

test('the npm package, whose command passes on signals and exit codes', async ({ start, atEnd }) => {
  const [cwd, archive] = pack(atEnd, 'npm');
  execFileSync('npm', ['install', '--offline', '--no-audit', '--no-fund', '--prefix', cwd, archive], { cwd });
  expect(spawnSync('npx', ['--offline', 'keyturn', 'no-such-command'], { cwd }).status).toBe(2);
  const server = await makeFirstPasskey(start, [process.execPath, join(cwd, 'node_modules/.bin/keyturn')]);
  server.child.kill();
  await expect.poll(() => server.child.exitCode).toBe(0);
  expect(server.log).toContain('stopped');
});
