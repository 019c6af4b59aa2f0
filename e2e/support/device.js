// One person's browser, with a virtual authenticator.
import { readdirSync, readFileSync } from 'node:fs';
import { AxeBuilder } from '@axe-core/playwright';
import { expect } from '@playwright/test';

const SYNCED = {
  protocol: 'ctap2',
  transport: 'internal',
  hasResidentKey: true,
  hasUserVerification: true,
  isUserVerified: true,
  defaultBackupEligibility: true,
  defaultBackupState: true,
};
export const SECURITY_KEY = { transport: 'usb', defaultBackupEligibility: false, defaultBackupState: false };

const CATALOGUES = new URL('../../locales/en/', import.meta.url);
const MESSAGE_IDS = readdirSync(CATALOGUES).flatMap((file) =>
  readFileSync(new URL(file, CATALOGUES), 'utf8').match(/^[\w-]+(?= =)/gm),
);

export class Device {
  faults = [];

  constructor(page, server) {
    Object.assign(this, { page, server });
    page.on('pageerror', (error) => this.faults.push(error.message));
    page.on('console', (message) => /Content Security Policy/.test(message.text()) && this.faults.push(message.text()));
  }

  /** A virtual authenticator answers autofill by itself, so that is hidden unless a test is about it, as is immediate mode. */
  async prepare({ autofill = false, immediate = false, authenticator } = {}) {
    // A page is given only the messages that its scripts seem to need.
    await this.page.addInitScript((known) => {
      let given;
      const get = (messages, id) => {
        if (!(id in messages) && known.includes(id)) reportError(new Error(`The page was not given "${id}".`));
        return messages[id];
      };
      Object.defineProperty(window, 'keyturnMessages', {
        get: () => given,
        set: (messages) => (given = new Proxy(messages, { get })),
      });
    }, MESSAGE_IDS);
    if (!immediate) {
      await this.page.addInitScript(() => {
        const real = window.PublicKeyCredential?.getClientCapabilities?.bind(PublicKeyCredential);
        if (real) PublicKeyCredential.getClientCapabilities = async () => ({ ...(await real()), immediateGet: false });
      });
    }
    if (!autofill) {
      await this.page.addInitScript(() => {
        if (window.PublicKeyCredential) PublicKeyCredential.isConditionalMediationAvailable = async () => false;
      });
    }
    this.devtools = await this.page.context().newCDPSession(this.page);
    await this.devtools.send('WebAuthn.enable');
    await this.swapAuthenticator(authenticator);
    return this;
  }

  #tell(command, more) {
    return this.devtools.send(`WebAuthn.${command}`, { authenticatorId: this.authenticatorId, ...more });
  }

  async swapAuthenticator(options) {
    if (this.authenticatorId) await this.#tell('removeVirtualAuthenticator');
    const added = await this.devtools.send('WebAuthn.addVirtualAuthenticator', { options: { ...SYNCED, ...options } });
    this.authenticatorId = added.authenticatorId;
  }

  credentials = async () => (await this.#tell('getCredentials')).credentials;
  addCredential = (credential) => this.#tell('addCredential', { credential });
  responds = (enabled) => this.#tell('setAutomaticPresenceSimulation', { enabled });
  verifies = (isUserVerified) => this.#tell('setUserVerified', { isUserVerified });

  open = (path) => this.page.goto(path.startsWith('http') ? path : this.server.url + path);

  /** Within the open dialog, if there is one. */
  async #scope() {
    const dialog = this.page.getByRole('dialog');
    return (await dialog.count()) ? dialog : this.page;
  }

  press = async (name) => (await this.#scope()).getByRole('button', { name, exact: true }).click();
  type = (label, text) =>
    this.page.getByLabel(label).and(this.page.locator('input, textarea')).filter({ visible: true }).last().fill(text);
  sees = (text) => expect(this.page.getByText(text).filter({ visible: true }).first()).toBeVisible();
  seesHeading = (name) => expect(this.page.getByRole('heading', { name, exact: true })).toBeVisible();
  seesError = (text) => expect(this.page.getByRole('alert').filter({ hasText: text })).toBeVisible();
  dialogCloses = () => expect(this.page.getByRole('dialog')).toHaveCount(0);
  atSettings = () => this.seesHeading('Passkeys');

  /** Calls the API as this browser. */
  async api(method, path, body) {
    const response = await this.page.request.fetch(this.server.url + path, { method, data: body });
    expect(response.ok(), await response.text()).toBe(true);
    return response.status() === 204 ? null : response.json();
  }

  async createPasskey(name) {
    await this.press('Create a passkey');
    await this.seesHeading('Passkey created');
    if (name) await this.type('Passkey name', name);
    await this.press('Save and continue');
  }

  /** A new account with one passkey, left at its settings with fresh proof. */
  async enrol(email, more) {
    const user = await this.server.invite(email, more);
    await this.open(user.link);
    await this.press('Continue');
    await this.createPasskey('First');
    await this.atSettings();
    // Away from the settings, whose requests under way would lose their session and send the page to sign in.
    await this.open('/healthz');
    await this.page.evaluate(async (url) => (await import(`${url}/keyturn.js`)).keyturn.signIn(), this.server.url);
    await this.open('/settings');
    await this.atSettings();
    return user;
  }

  async addAnother(where = 'This device') {
    await this.press('Add another device');
    await this.page.getByRole('button', { name: where }).click();
  }

  async signOut() {
    await this.press('Sign out');
    await this.seesHeading('Sign in');
  }

  /** From the sign-in or the recovery page. */
  async proveMailbox(email) {
    await this.type('Email address', email);
    await this.press('Email me a code');
    await this.type('8-digit code', (await this.server.mail(email)).code);
    await this.press('Continue');
  }

  /**
   * Checks the page as it stands, wide and at 360 px, light and dark: no sideways scroll, and no serious fault by
   * axe-core. With SCREENSHOTS set to a folder, also saves the four pictures there.
   */
  async looksRight(name) {
    const { page } = this;
    for (const [width, colorScheme] of [
      [360, 'light'],
      [360, 'dark'],
      [1100, 'dark'],
      [1100, 'light'],
    ]) {
      await page.setViewportSize({ width, height: 760 });
      await page.emulateMedia({ colorScheme });
      await page.mouse.move(0, 0);
      expect(
        await page.evaluate(() => document.documentElement.scrollWidth),
        `${name} scrolls sideways`,
      ).toBeLessThanOrEqual(width);
      if (process.env.SCREENSHOTS) {
        const fullPage = !(await page.getByRole('dialog').count());
        await page.screenshot({
          path: `${process.env.SCREENSHOTS}/${name}-${width}-${colorScheme}.png`,
          fullPage,
          caret: 'initial',
        });
      }
      if ((width === 360) === (colorScheme === 'light')) continue;
      const { violations } = await new AxeBuilder({ page }).setLegacyMode().analyze();
      const serious = violations.filter(({ impact }) => impact === 'serious' || impact === 'critical');
      expect(serious.map(({ id, nodes }) => `${name}, ${colorScheme}: ${id} at ${nodes[0].html}`)).toEqual([]);
    }
  }
}
