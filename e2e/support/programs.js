// Starts examples and proxies on loopback.
import { spawn } from 'node:child_process';
import { expect } from '@playwright/test';
import { freePort, stop } from './server.js';

/** Resolves with the process's output so far, once it answers on `port`. */
export async function startProgram(atEnd, port, command, args, options) {
  const child = spawn(command, args, options);
  atEnd(() => stop(child));
  let output = '';
  for (const stream of [child.stdout, child.stderr]) stream.on('data', (text) => (output += text));
  const probe = () =>
    fetch(`http://127.0.0.1:${port}/`, { redirect: 'manual' }).then(
      () => 'up',
      () => output,
    );
  await expect.poll(probe).toBe('up');
  return output;
}

/** A server that lists the example's origin, and the example. `prepare` may give more environment variables. */
export async function startExample({ start, atEnd }, file, { prepare, scope, ...settings } = {}) {
  const port = await freePort();
  const url = `http://localhost:${port}`;
  const server = await start({ origins: url, ...settings });
  const env = {
    PORT: port,
    KEYTURN_URL: server.url,
    API_TOKEN: scope && (await server.admin('POST', '/tokens', { name: 'example', scopes: [scope] })).token,
    ...(await prepare?.(server, url)),
  };
  await startProgram(atEnd, port, file.endsWith('.py') ? 'python3' : process.execPath, [`examples/${file}`], { env });
  return { server, url };
}
