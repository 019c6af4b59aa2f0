// A real Keyturn process on a free loopback port, with its own data folder.
import { execFile, execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { promisify } from 'node:util';
import { expect } from '@playwright/test';
import pg from 'pg';

export const TARGET = resolve(process.env.CARGO_TARGET_DIR ?? 'target', 'debug');
export const BINARY = process.env.KEYTURN_BINARY ?? join(TARGET, 'keyturn');
export const ADMIN_TOKEN = 'an-admin-token-of-more-than-32-characters';

export async function freePort() {
  const probe = createServer().listen(0, '127.0.0.1');
  await once(probe, 'listening');
  const { port } = probe.address();
  await once(probe.close(), 'close');
  return port;
}

/** An empty one, in the PostgreSQL that the tests run under. */
export async function newDatabase(purpose) {
  const [name, connectionString] = [`${purpose}_${process.pid}`, process.env.TEST_POSTGRES_URL];
  const first = new pg.Pool({ connectionString });
  await first.query(`CREATE DATABASE ${name}`).finally(() => first.end());
  return new URL(name, connectionString).href;
}

/** Ends a process that a test started. */
export async function stop(child) {
  if (child.exitCode !== null || child.signalCode !== null) return;
  child.kill();
  await once(child, 'exit');
}

export class Server {
  output = '';
  log = '';
  folder = mkdtempSync(join(tmpdir(), 'keyturn-'));
  #read = new Set();

  async start({ path = '', host = 'localhost', command = [BINARY], ...settings }) {
    this.port = await freePort();
    this.url = settings.url ?? `http://${host}:${this.port}${path}`;
    const all = { url: this.url, listen: `127.0.0.1:${this.port}`, admin_token: ADMIN_TOKEN, ...settings };
    const env = Object.fromEntries(
      Object.entries(all).map(([name, value]) => [`KEYTURN_${name.toUpperCase()}`, value]),
    );
    this.options = { env, cwd: this.folder, encoding: 'utf8' };
    this.child = spawn(command[0], command.slice(1), this.options);
    this.child.stdout.on('data', (text) => (this.output += text));
    this.child.stderr.on('data', (text) => (this.log += text));
    await expect.poll(() => this.output + this.log).toContain('/link?token=');
    this.setupLink = this.output.match(/\S+\/link\?token=\S+/)[0];
    return this;
  }

  async close() {
    await stop(this.child);
    rmSync(this.folder, { recursive: true });
  }

  run(...args) {
    return execFileSync(BINARY, args, { ...this.options, stdio: 'pipe' }).trim();
  }

  /** For a command that calls a server in the test's own process. */
  runBeside = async (...args) => (await promisify(execFile)(BINARY, args, this.options)).stdout;

  import(...accounts) {
    writeFileSync(join(this.folder, 'accounts.jsonl'), accounts.map((account) => JSON.stringify(account)).join('\n'));
    this.run('import', 'accounts.jsonl');
  }

  async admin(method, path, body) {
    const url = `http://127.0.0.1:${this.port}${new URL(this.url).pathname.replace(/\/$/, '')}/admin/api${path}`;
    const response = await fetch(url, {
      method,
      headers: { authorization: `Bearer ${ADMIN_TOKEN}` },
      body: JSON.stringify(body),
    });
    const text = await response.text();
    expect(response.ok, text).toBe(true);
    return text && JSON.parse(text);
  }

  /** Makes an account with a verified address, and gives it with its `link`. */
  async invite(email, more) {
    const user = await this.admin('POST', '/users', { email, email_verified: true, ...more });
    return { ...user, link: (await this.admin('POST', `/users/${user.id}/links`, { purpose: 'enrol' })).url };
  }

  /** Waits for a mail to this address that matches and has not been taken before. */
  async mail(to, pattern = /^\d{8}\r$/m) {
    const folder = join(this.folder, 'keyturn-data/mail');
    let text;
    const arrived = () =>
      (existsSync(folder) ? readdirSync(folder) : []).find((name) => {
        if (!name.endsWith('.eml') || this.#read.has(name)) return false;
        text = readFileSync(join(folder, name), 'utf8');
        return text.includes(`To: ${to}\r`) && pattern.test(text) && this.#read.add(name);
      });
    await expect.poll(arrived, `a mail to ${to}`).toBeTruthy();
    return { text, code: text.match(/^(\d{8})\r$/m)?.[1], link: text.match(/^(http\S+)\r$/m)?.[1] };
  }
}
