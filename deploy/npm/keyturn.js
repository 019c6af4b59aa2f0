#!/usr/bin/env node
// Runs the binary that is packed beside this file.
import { spawn } from 'node:child_process';
import { constants } from 'node:os';
import { fileURLToPath } from 'node:url';

const platform = `${process.platform}-${process.arch}`;
const binary = fileURLToPath(new URL(`keyturn-${platform}`, import.meta.url));
const server = spawn(binary, process.argv.slice(2), { stdio: 'inherit' });

for (const signal of /** @type {const} */ (['SIGINT', 'SIGTERM', 'SIGHUP']))
  process.on(signal, () => server.kill(signal));
server.on('exit', (code, signal) => process.exit(signal ? 128 + constants.signals[signal] : code));
server.on('error', (error) => {
  console.error(`This package has no server that runs on ${platform}. Build one with Cargo. (${error.message})`);
  process.exit(1);
});
