// A real Firefox with a virtual authenticator, driven over Marionette: Playwright can drive only its own build.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect } from '@playwright/test';
import { freePort, stop } from './server.js';

export class Firefox {
  #waiting = new Map();
  #sent = 0;

  async start(atEnd) {
    const [profile, port] = [mkdtempSync(join(tmpdir(), 'keyturn-firefox-')), await freePort()];
    atEnd(() => rmSync(profile, { recursive: true, maxRetries: 10 }));
    // Its own background requests go here, and no further. Loopback is never proxied.
    const nowhere = createServer((socket) => socket.destroy()).listen(0, '127.0.0.1');
    await once(nowhere, 'listening');
    atEnd(() => nowhere.close());
    const preferences = {
      'marionette.port': port,
      'security.webauth.webauthn_enable_softtoken': true,
      'security.webauth.webauthn_enable_usbtoken': false,
      // A virtual authenticator would answer autofill by itself.
      'security.webauthn.enable_conditional_mediation': false,
      'intl.accept_languages': 'en-GB',
      'network.proxy.type': 1,
      'network.proxy.http': '127.0.0.1',
      'network.proxy.http_port': nowhere.address().port,
      'network.proxy.ssl': '127.0.0.1',
      'network.proxy.ssl_port': nowhere.address().port,
      'network.proxy.failover_direct': false,
      'network.proxy.allow_bypass': false,
    };
    const lines = Object.entries(preferences).map(([name, value]) => `user_pref("${name}", ${JSON.stringify(value)});`);
    writeFileSync(join(profile, 'user.js'), lines.join('\n'));
    const options = { env: { PATH: process.env.PATH, HOME: profile }, stdio: 'ignore' };
    const child = spawn(
      process.env.FIREFOX ?? 'firefox-esr',
      ['--headless', '--marionette', '--profile', profile],
      options,
    );
    atEnd(() => stop(child));

    await expect(async () => {
      this.socket = connect(port, '127.0.0.1');
      await once(this.socket, 'data');
    }).toPass({ timeout: 60_000 });
    atEnd(() => this.socket.destroy());
    this.#listen();
    await this.#send('WebDriver:NewSession');
    return this;
  }

  /** Each message is its length, a colon, and JSON. */
  #listen() {
    let unread = Buffer.alloc(0);
    this.socket.on('data', (bytes) => {
      unread = Buffer.concat([unread, bytes]);
      for (let start = unread.indexOf(':') + 1; start; start = unread.indexOf(':') + 1) {
        const end = start + Number.parseInt(unread.subarray(0, start).toString(), 10);
        if (unread.length < end) return;
        const [, id, error, result] = JSON.parse(unread.subarray(start, end).toString());
        unread = unread.subarray(end);
        const { resolve, reject } = this.#waiting.get(id);
        if (error) reject(new Error(error.message));
        else resolve(result?.value);
      }
    });
  }

  #send(command, parameters = {}) {
    const message = JSON.stringify([0, ++this.#sent, command, parameters]);
    this.socket.write(`${Buffer.byteLength(message)}:${message}`);
    return new Promise((resolve, reject) => this.#waiting.set(this.#sent, { resolve, reject }));
  }

  /** As if the old one were lost. */
  async newAuthenticator() {
    const { authenticatorId } = this;
    if (authenticatorId) await this.#send('WebAuthn:RemoveVirtualAuthenticator', { authenticatorId });
    this.authenticatorId = await this.#send('WebAuthn:AddVirtualAuthenticator', {
      protocol: 'ctap2_1',
      transport: 'internal',
      hasResidentKey: true,
      hasUserVerification: true,
      isUserConsenting: true,
      isUserVerified: true,
    });
  }

  open = (url) => this.#send('WebDriver:Navigate', { url });

  /** Acts on the first such element that is shown, once there is one. */
  #once(path, command, more) {
    const value = `${path}[not(ancestor-or-self::*[@hidden])]`;
    return expect(async () => {
      const found = await this.#send('WebDriver:FindElement', { using: 'xpath', value }).catch(async () => {
        const text = await this.#send('WebDriver:ExecuteScript', { script: 'return document.body.innerText' });
        throw new Error(`No ${path} on a page that says: ${text}`);
      });
      expect(await this.#send('WebDriver:ExecuteScript', { script: 'return document.readyState' })).toBe('complete');
      const [id] = Object.values(found);
      expect(await this.#send(command, { id, ...more })).not.toBe(false);
    }).toPass({ timeout: 20_000, intervals: [100] });
  }

  press = (name) => this.#once(`//button[normalize-space()="${name}"]`, 'WebDriver:ElementClick');
  type = (label, text) => this.#once(`//label[contains(., "${label}")]//input`, 'WebDriver:ElementSendKeys', { text });
  sees = (text) => this.#once(`//body//*[text()[contains(., "${text}")]]`, 'WebDriver:IsElementDisplayed');
}
