// The ceremonies and account actions, each as one call.
import { browser, optional, whyUnsupported } from './browser.js';
import { askBrowser } from './credentials.js';
import { reported } from './health.js';
import { send } from './http.js';
import { wordsFrom } from './words.js';

/** @import { Hint, Login, Passkey, PrfInputs, PrfOutputs, Secured, SignIn } from './types.js' */
/** @import { KeyturnError } from './error.js' */

// Not by `new URL`, which a bundler would take for a file to bundle.
const OWN_FOLDER = String(import.meta.url).replace(/[^/]*([?#].*)?$/, '');
const REGISTRATION_LOCK = 'keyturn-registration';

/** @param {number} milliseconds @param {AbortSignal} signal */
const pause = (milliseconds, signal) =>
  new Promise((resolve) => {
    setTimeout(resolve, milliseconds);
    signal.addEventListener('abort', resolve);
  });

/** @param {Login} login */
const named = (login) => (typeof login === 'string' ? { email: login } : login);

export class Keyturn {
  #bearer;
  #invited;
  /** @type {Promise<Record<string, string>> | undefined} */
  #messages = /** @type {any} */ (globalThis).keyturnMessages;
  /** Fires `signin` when any method of this client signs in. */
  #events = new EventTarget();

  /**
   * @param {object} [options]
   * @param {string} [options.url] The server's public address. By default, where this module was loaded from.
   * @param {Pick<Storage, 'getItem' | 'setItem' | 'removeItem'>} [options.bearer] Keep the session's token here, such
   *   as in `sessionStorage`, and send no cookies. For a page on another site, where cookies cannot go.
   * @param {boolean} [options.invited] On a new device, so that `register` answers its invitation.
   */
  constructor({ url = OWN_FOLDER, bearer, invited } = {}) {
    this.url = url.replace(/\/$/, '');
    this.#bearer = bearer;
    this.#invited = invited;
  }

  /**
   * Calls any route. Throws a KeyturnError for any answer that is not a success.
   * @param {string} method
   * @param {string} path
   * @param {object} [body]
   * @param {AbortSignal} [signal]
   * @returns {Promise<any>}
   */
  request(method, path, body, signal) {
    return send({ url: this.url, bearer: this.#bearer, invited: this.#invited }, method, path, body, signal);
  }

  /** @param {string} path @param {object} body @returns {Promise<SignIn>} */
  async #signInAt(path, body) {
    const signIn = await this.request('POST', path, body);
    if (signIn.session.token) this.#bearer?.setItem(this.url, signIn.session.token);
    this.#events.dispatchEvent(new Event('signin'));
    return signIn;
  }

  /**
   * Asks the browser, hands its answer to `finish`, and reports how that went.
   * @template T
   * @param {'create' | 'get'} method
   * @param {any} options
   * @param {Parameters<typeof askBrowser>[2] & {}} how
   * @param {(answer: Awaited<ReturnType<typeof askBrowser>>) => Promise<T>} finish
   */
  #ceremony(method, options, how, finish) {
    return reported(
      this.url,
      options,
      how.quiet ? 'quiet' : how.immediate ? 'immediate' : 'prompt',
      async (answered) => {
        const answer = await askBrowser(method, options, how);
        answered(answer.json.id);
        return finish(answer);
      },
    );
  }

  /**
   * @param {{rpId: string}} options
   * @param {Awaited<ReturnType<typeof askBrowser>>} answer
   * @param {string} [totp]
   * @returns {Promise<SignIn>}
   */
  async #finishSignIn({ rpId }, { json, prf, attachment }, totp) {
    try {
      const signIn = await this.#signInAt('/webauthn/login/finish', { ...json, totp });
      this.syncPasswordManager();
      return { ...signIn, prf, attachment };
    } catch (/** @type {any} */ error) {
      // This can delete the passkey for good, so it follows only the server's word that no account has it.
      if (error.code === 'unknown_credential') await this.#signalUnknown(rpId, json.id);
      throw error;
    }
  }

  /** @param {string} rpId @param {string} credentialId */
  async #signalUnknown(rpId, credentialId) {
    const server = await this.request('GET', '/capabilities').catch(() => null);
    if (server?.signals) optional('signalUnknownCredential', { rpId, credentialId });
  }

  /**
   * Signs in through the browser's prompt. Call it from a click.
   * @param {{email?: string, username?: string, hints?: Hint[], totp?: string, prf?: PrfInputs}} [request] An address or
   *   user name also reaches keys that are not discoverable. After the error `totp_required`, call any sign-in again
   *   with `totp`.
   */
  signIn({ totp, prf, ...request } = {}) {
    return this.#signIn(request, { totp, prf });
  }

  /** Whether the browser can tell at once that this device has no passkey. */
  async hasImmediateMode() {
    return !whyUnsupported() && Boolean((await optional('getClientCapabilities'))?.immediateGet);
  }

  /**
   * Shows a prompt only if a passkey is on this device. Call it from a click.
   * @param {{prf?: PrfInputs}} [request]
   * @returns {Promise<SignIn | null>} Null if there is none, the person wants another way, or the browser cannot tell.
   */
  async signInIfPresent({ prf } = {}) {
    if (!(await this.hasImmediateMode())) return null;
    const unlessNone = (/** @type {any} */ error) => (error.code === 'cancelled' ? null : Promise.reject(error));
    return this.#signIn({}, { prf, immediate: true }).catch(unlessNone);
  }

  /** @param {object} request @param {{totp?: string, prf?: PrfInputs, immediate?: boolean}} how */
  #signIn(request, { totp, prf, immediate }) {
    return browser.withPrompt(async () => {
      const begin = () => this.request('POST', '/webauthn/login/begin', request);
      /** @param {any} options @param {boolean} [immediate] */
      const finish = (options, immediate) =>
        this.#ceremony('get', options, { prf, immediate }, (answer) => this.#finishSignIn(options, answer, totp));
      const options = await begin();
      return finish(options, immediate).catch(async (error) => {
        // An account with high protection or a second factor needs the PIN that this server does not usually ask for.
        const needsPin = ['user_verification_required', 'totp_required'].includes(error.code);
        if (!needsPin || options.userVerification !== 'discouraged') throw error;
        const again = finish({ ...(await begin()), userVerification: 'required' });
        // A key that has no PIN can still give the code.
        return error.code === 'totp_required' ? again.catch(() => Promise.reject(error)) : again;
      });
    });
  }

  /**
   * Offers passkeys in the autofill list of an input with `autocomplete="username webauthn"`, for as long as it takes.
   * @param {{onError?: (error: KeyturnError) => void, signal?: AbortSignal, prf?: PrfInputs}} [options] `onError`
   *   hears when a chosen passkey is refused. The offer then goes on.
   * @returns {Promise<SignIn | null>} Null where the browser has no autofill, or another way signed in first.
   */
  async autofill({ onError, signal, prf } = {}) {
    const over = new AbortController();
    let attempt = new AbortController();
    const end = () => {
      over.abort();
      attempt.abort();
    };
    if (signal?.aborted) return null;
    browser.endAutofill();
    browser.endAutofill = end;
    signal?.addEventListener('abort', end, { signal: over.signal });
    this.#events.addEventListener('signin', end, { signal: over.signal });
    // Timers stand still while a device sleeps, and the challenge's life does not.
    document.addEventListener('visibilitychange', () => document.hidden || attempt.abort(), { signal: over.signal });
    if (whyUnsupported() || !(await optional('isConditionalMediationAvailable'))) end();

    for (let failures = 0, isBroken = false; !over.signal.aborted; ) {
      const current = new AbortController();
      attempt = current;
      let chosen = false;
      try {
        return await browser.quietly(current, async () => {
          const options = await this.request('POST', '/webauthn/login/begin', {}, current.signal);
          // The browser would wait for ever, so the request is renewed while its challenge still has time to run.
          setTimeout(() => current.abort(), options.timeout * 0.7);
          // A fault that comes again at every try is one failure.
          const once = isBroken ? { ...options, report: undefined } : options;
          return this.#ceremony('get', once, { prf, quiet: current.signal }, (answer) => {
            chosen = true;
            return this.#finishSignIn(options, answer);
          });
        });
      } catch (/** @type {any} */ error) {
        if (chosen) onError?.(error);
        else isBroken ||= !['cancelled', 'network'].includes(error.code) && !error.status;
        if (!current.signal.aborted) await pause(Math.min(500 * 2 ** failures++, 30_000), current.signal);
      }
    }
    return null;
  }

  /**
   * @param {{name?: string, hints?: Hint[], prf?: PrfInputs}} request
   * @param {AbortSignal} [signal]
   * @returns {Promise<Passkey>}
   */
  #register({ name, hints, prf }, signal) {
    const mediation = signal && 'conditional';
    const ceremony = async () => {
      const options = await this.request('POST', '/webauthn/register/begin', { mediation, hints }, signal);
      return this.#ceremony('create', options, { prf, quiet: signal }, async (answer) => {
        const { passkey } = await this.request('POST', '/webauthn/register/finish', { ...answer.json, name });
        return prf ? { ...passkey, prf: answer.prf } : passkey;
      });
    };
    return navigator.locks ? navigator.locks.request(REGISTRATION_LOCK, { mode: 'shared' }, ceremony) : ceremony();
  }

  /**
   * Adds a passkey to the signed-in account. Call it from a click.
   * @param {{name?: string, hints?: Hint[], prf?: PrfInputs}} [request]
   */
  register(request = {}) {
    return browser.withPrompt(() => this.#register(request));
  }

  /**
   * Just after a password sign-in, lets the password manager make a passkey with no prompt, where it can.
   * @returns {Promise<Passkey | null>} Null if it would not. May never settle.
   */
  async upgrade() {
    if (whyUnsupported() || !(await optional('getClientCapabilities'))?.conditionalCreate) return null;
    const controller = new AbortController();
    return browser.quietly(controller, () => this.#register({}, controller.signal)).catch(() => null);
  }

  /**
   * Has the person confirm with a trusted passkey, which gives the session fresh proof.
   * @param {{action?: string, details?: unknown, hints?: Hint[], prf?: PrfInputs,
   *   onPrf?: (outputs: PrfOutputs | undefined) => void}} [request] What they are confirming.
   * @returns {Promise<string>} A two-minute token that carries the action and details, for your backend.
   */
  stepUp({ prf, onPrf, ...request } = {}) {
    return browser.withPrompt(async () => {
      const options = await this.request('POST', '/webauthn/step-up/begin', request);
      const { token, outputs } = await this.#ceremony('get', options, { prf }, async (answer) => ({
        ...(await this.request('POST', '/webauthn/step-up/finish', answer.json)),
        outputs: answer.prf,
      }));
      onPrf?.(outputs);
      return token;
    });
  }

  /**
   * Runs `work`, and again after a step-up if the server asks for one.
   * @template T
   * @param {() => Promise<T>} work
   */
  async withStepUp(work) {
    try {
      return await work();
    } catch (/** @type {any} */ error) {
      if (error.code !== 'step_up_required') throw error;
      await this.stepUp();
      return work();
    }
  }

  /** Mails a link and a code. @param {string} email @param {string} [returnTo] */
  async sendEmail(email, returnTo) {
    await this.request('POST', '/email/begin', { email, return_to: returnTo });
  }

  /** @param {string} email @param {string} code @param {string} [totp] */
  signInWithCode(email, code, totp) {
    return this.#signInAt('/email/finish', { email, code, totp });
  }

  /**
   * @param {string} token Of a link, such as the `enrol` link that your backend asked for.
   * @param {string} [email]
   * @param {string} [totp]
   */
  signInWithLink(token, email, totp) {
    return this.#signInAt('/link', { token, email, totp });
  }

  /**
   * Leaves the page for an outside provider. The session comes back as a cookie, so this is not for a bearer client.
   * @param {string} id Of one in `providers` at `/capabilities`.
   * @param {string} [returnTo]
   */
  signInWithProvider(id, returnTo = location.href) {
    location.assign(`${this.url}/providers/${encodeURIComponent(id)}/begin?return_to=${encodeURIComponent(returnTo)}`);
  }

  /** @param {Login} login @param {string} password @param {string} [totp] */
  signInWithPassword(login, password, totp) {
    return this.#signInAt('/password/login', { ...named(login), password, totp });
  }

  /** @param {Login} login @param {string} code @param {string} [totp] */
  signInWithRecoveryCode(login, code, totp) {
    return this.#signInAt('/recovery/code', { ...named(login), code, totp });
  }

  /** @returns {Promise<SignIn | null>} Null when nobody is signed in. */
  session() {
    return this.request('GET', '/session').catch((error) => (error.status === 401 ? null : Promise.reject(error)));
  }

  /** @returns {Promise<string>} A five-minute JWT for your backend. */
  async token() {
    return (await this.request('POST', '/session/token')).token;
  }

  async signOut() {
    await this.request('DELETE', '/session');
    this.#bearer?.removeItem(this.url);
  }

  /** @returns {Promise<Passkey[]>} */
  async passkeys() {
    return (await this.request('GET', '/account/passkeys')).passkeys;
  }

  /** @param {Passkey} passkey @param {string} name @returns {Promise<Passkey>} */
  async renamePasskey(passkey, name) {
    return (await this.request('PATCH', `/account/passkeys/${passkey.id}`, { name })).passkey;
  }

  /** Ends a probation early, after a step-up if need be. @param {Passkey} passkey @returns {Promise<Passkey>} */
  async confirmPasskey(passkey) {
    const confirm = () => this.request('POST', `/account/passkeys/${passkey.id}/confirm`, { even_unverified: true });
    return (await this.withStepUp(confirm)).passkey;
  }

  /**
   * Ends every other session, apps' tokens, recoveries and unused links, and removes passkeys that are not yet trusted.
   * Steps up if need be.
   * @returns {Promise<Secured>}
   */
  secureAccount() {
    return this.withStepUp(() => this.request('POST', '/account/secure'));
  }

  /** Steps up if need be, and tells the password manager. @param {Passkey} passkey */
  async removePasskey(passkey) {
    await this.withStepUp(() => this.request('DELETE', `/account/passkeys/${passkey.id}`));
    await this.#signalUnknown(passkey.rp_id, passkey.credential_id);
  }

  /** Tells the password manager the account's name and passkeys. Never throws. */
  async syncPasswordManager() {
    const sync = async (/** @type {unknown} */ noRegistrationUnderWay) => {
      const { passkeys, signal } = await this.request('GET', '/account/passkeys');
      if (!signal) return;
      const account = { rpId: signal.rp_id, userId: signal.user_handle };
      optional('signalCurrentUserDetails', { ...account, name: signal.name, displayName: signal.display_name });
      // A passkey that is left off may be deleted, as one that another tab is still registering would be.
      if (!noRegistrationUnderWay || !passkeys.length) return;
      const allAcceptedCredentialIds = passkeys.map((/** @type {Passkey} */ passkey) => passkey.credential_id);
      await Promise.race([
        optional('signalAllAcceptedCredentials', { ...account, allAcceptedCredentialIds }),
        new Promise((resolve) => setTimeout(resolve, 500)),
      ]);
    };
    await navigator.locks?.request(REGISTRATION_LOCK, { ifAvailable: true }, sync).catch(() => {});
  }

  /** The server's words, in the page's language if it has that, else in the browser's. */
  async translator() {
    const language = encodeURIComponent(document.documentElement.lang);
    this.#messages ??= this.request('GET', `/assets/messages.json?language=${language}`).catch(() => ({}));
    return wordsFrom(await this.#messages);
  }
}

/** A client for the server that this module was loaded from. */
export const keyturn = new Keyturn();
