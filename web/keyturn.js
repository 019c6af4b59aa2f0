/**
 * Keyturn's browser SDK: one ES module with no dependencies. Keyturn's own pages are built on it.
 * @license MIT OR Apache-2.0
 */

/**
 * @typedef {object} User
 * @property {string} id
 * @property {string | null} email
 * @property {boolean} email_verified
 * @property {string | null} name
 * @property {string | null} external_id
 * @property {string[]} groups
 * @property {boolean} admin
 * @property {'standard' | 'high'} protection
 * @property {boolean} disabled
 * @property {boolean} has_password
 * @property {string} created_at
 *
 * @typedef {object} Session
 * @property {string} id
 * @property {'passkey' | 'email' | 'link' | 'password' | 'recovery_code'} method
 * @property {'full' | 'recovery'} scope
 * @property {boolean} user_verified
 * @property {string | null} passkey_id
 * @property {string | null} ip
 * @property {string | null} device
 * @property {string} created_at
 * @property {string} last_seen_at
 * @property {string} expires_at
 * @property {string} [token]
 *
 * @typedef {object} RecoveryCase
 * @property {string} id
 * @property {'pending' | 'waiting' | 'ready' | 'cancelled' | 'expired' | 'done'} state
 * @property {string} opened_at
 * @property {string | null} ready_at
 * @property {string | null} device
 *
 * @typedef {object} SignIn
 * @property {User} user
 * @property {Session} session
 * @property {boolean} suggest_passkey Whether to offer the person a passkey now.
 * @property {RecoveryCase | null} recovery An open attempt to recover the account. Show it to the person.
 * @property {Passkey[]} probation Other passkeys that were added without a trusted one. Ask the person about each.
 * @property {string} [return_to]
 *
 * @typedef {{sessions: number, grants: number, cases: number, links: number, passkeys: number}} Secured How many of
 *   each were ended.
 *
 * @typedef {object} Passkey
 * @property {string} id
 * @property {string} credential_id
 * @property {string} name
 * @property {string | null} provider
 * @property {'singleDevice' | 'multiDevice'} device_type
 * @property {boolean} backed_up
 * @property {boolean} trusted
 * @property {boolean} usable
 * @property {string} rp_id
 * @property {string | null} trusted_at
 * @property {string | null} counter_warning_at
 * @property {string | null} last_used_at
 * @property {string} created_at
 *
 * @typedef {'security-key' | 'client-device' | 'hybrid'} Hint
 *
 * @typedef {'cancelled' | 'already_registered' | 'wrong_domain' | 'unsupported' | 'insecure_origin'
 *   | 'unsuitable_authenticator' | 'browser_error' | 'network'} BrowserCode
 */

export class KeyturnError extends Error {
  /**
   * @param {BrowserCode | (string & {})} code One of the browser's, or the `code` of the server's problem document.
   * @param {string} message
   * @param {{status?: number, retryAfter?: number, cause?: unknown}} [more]
   */
  constructor(code, message, { status, retryAfter, cause } = {}) {
    super(message, { cause });
    this.name = 'KeyturnError';
    this.code = code;
    this.status = status;
    /** Seconds to wait, after `rate_limited`. */
    this.retryAfter = retryAfter;
  }
}

/** @type {Record<string, BrowserCode>} */
const BROWSER_CODES = {
  NotAllowedError: 'cancelled',
  AbortError: 'cancelled',
  InvalidStateError: 'already_registered',
  SecurityError: 'wrong_domain',
  ConstraintError: 'unsuitable_authenticator',
  NotSupportedError: 'unsuitable_authenticator',
};
const REGISTRATION_LOCK = 'keyturn-registration';

/** @param {string} text */
const decode = (text) => Uint8Array.from(atob(text.replace(/-/g, '+').replace(/_/g, '/')), (c) => c.charCodeAt(0));

/** @param {any} value A buffer, or whatever a password manager's extension gives in its place. */
function encode(value) {
  if (value == null || typeof value === 'string') return value ?? undefined;
  const bytes = ArrayBuffer.isView(value)
    ? new Uint8Array(value.buffer, value.byteOffset, value.byteLength)
    : new Uint8Array(value);
  return btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join(''))
    .replace(/\+/g, '-')
    .replace(/\//g, '_')
    .replace(/=/g, '');
}

/** @template T @param {() => T} read */
function unlessItThrows(read) {
  try {
    return read();
  } catch {
    return undefined;
  }
}

/** @param {any} options The server's JSON. */
function toBrowserOptions(options) {
  const withBytes = (/** @type {{id: string}} */ entity) => ({ ...entity, id: decode(entity.id) });
  const converted = { ...options, challenge: decode(options.challenge) };
  if (options.user) converted.user = withBytes(options.user);
  for (const list of ['allowCredentials', 'excludeCredentials']) {
    if (options[list]) converted[list] = options[list].map(withBytes);
  }
  return converted;
}

/**
 * Field by field, since extensions return imitations whose `toJSON` and optional getters throw.
 * @param {any} credential
 */
function toJson(credential) {
  const id = encode(credential.rawId) ?? credential.id;
  /** @type {Record<string, unknown>} */
  const response = { transports: unlessItThrows(() => credential.response.getTransports()) };
  for (const field of ['clientDataJSON', 'attestationObject', 'authenticatorData', 'signature', 'userHandle']) {
    response[field] = unlessItThrows(() => encode(credential.response[field]));
  }
  const credProps = unlessItThrows(() => credential.getClientExtensionResults().credProps);
  return { id, rawId: id, type: 'public-key', response, clientExtensionResults: { credProps } };
}

/**
 * @param {'create' | 'get'} method
 * @param {any} options
 * @param {{mediation?: string, signal?: AbortSignal}} [more]
 */
async function askBrowser(method, options, more) {
  try {
    const credential = await navigator.credentials[method](
      /** @type {any} */ ({ ...more, publicKey: toBrowserOptions(options) }),
    );
    if (!credential) throw new DOMException('No passkey was chosen.', 'NotAllowedError');
    return toJson(credential);
  } catch (/** @type {any} */ cause) {
    const misplaced = cause?.name === 'InvalidStateError' && method === 'get';
    const code = (misplaced ? undefined : BROWSER_CODES[cause?.name]) ?? 'browser_error';
    throw new KeyturnError(code, cause?.message ?? String(cause), { cause });
  }
}

/** Why passkeys cannot work on this page, or null if they can. */
export function whyUnsupported() {
  if (!globalThis.isSecureContext) return new KeyturnError('insecure_origin', 'Passkeys need https.');
  if (globalThis.PublicKeyCredential && navigator.credentials) return null;
  return new KeyturnError('unsupported', 'This browser has no passkeys.');
}

/**
 * Calls a static method of PublicKeyCredential that this browser may lack.
 * @param {string} name
 * @param {object} [argument]
 */
async function optional(name, argument) {
  try {
    return await /** @type {any} */ (PublicKeyCredential)[name](argument);
  } catch {
    return undefined;
  }
}

/** @param {number} milliseconds @param {AbortSignal} signal */
const pause = (milliseconds, signal) =>
  new Promise((resolve) => {
    setTimeout(resolve, milliseconds);
    signal.addEventListener('abort', resolve);
  });

/** A browser allows one request at a time, so a prompt first ends the quiet one, whichever client began it. */
const browser = {
  /** @type {{controller: AbortController, ended: Promise<unknown>} | null} */
  quiet: null,
  /** @type {Promise<unknown> | null} */
  prompt: null,
  endAutofill() {},

  /** @template T @param {AbortController} controller @param {() => Promise<T>} work */
  async quietly(controller, work) {
    while (this.prompt) await this.prompt;
    this.quiet?.controller.abort();
    const result = work();
    this.quiet = { controller, ended: result.catch(() => {}) };
    return result;
  },

  /** @template T @param {() => Promise<T>} work */
  withPrompt(work) {
    const unsupported = whyUnsupported();
    if (unsupported) return Promise.reject(unsupported);
    this.quiet?.controller.abort();
    // Some extensions never settle a request that was aborted.
    const free = Promise.race([this.quiet?.ended, new Promise((resolve) => setTimeout(resolve, 500))]);
    const result = Promise.all([free, this.prompt]).then(work);
    /** @type {Promise<void>} */
    const prompt = Promise.allSettled([result]).then(() => {
      if (this.prompt === prompt) this.prompt = null;
    });
    this.prompt = prompt;
    return result;
  },
};

export class Keyturn {
  #bearer;
  /** @type {Promise<Record<string, string>> | undefined} */
  #messages = /** @type {any} */ (globalThis).keyturnMessages;
  /** Fires `signin` when any method of this client signs in. */
  #events = new EventTarget();

  /**
   * @param {object} [options]
   * @param {string} [options.url] The server's public address. By default, where this module was loaded from.
   * @param {Pick<Storage, 'getItem' | 'setItem' | 'removeItem'>} [options.bearer] Keep the session's token here, such
   *   as in `sessionStorage`, and send no cookies. For a page on another site, where cookies cannot go.
   */
  constructor({ url = new URL('.', import.meta.url).href, bearer } = {}) {
    this.url = url.replace(/\/$/, '');
    this.#bearer = bearer;
  }

  /**
   * Calls any route. Throws a KeyturnError for any answer that is not a success.
   * @param {string} method
   * @param {string} path
   * @param {object} [body]
   * @param {AbortSignal} [signal]
   * @returns {Promise<any>}
   */
  async request(method, path, body, signal) {
    /** @type {Record<string, string>} */
    const headers = this.#bearer ? { 'Keyturn-Session': 'bearer, renew' } : {};
    const token = this.#bearer?.getItem(this.url);
    if (token) headers.Authorization = `Bearer ${token}`;
    if (body) headers['Content-Type'] = 'application/json';
    const credentials = this.#bearer ? 'omit' : 'include';
    const response = await fetch(this.url + path, {
      method,
      headers,
      credentials,
      signal,
      body: JSON.stringify(body),
    }).catch(async (cause) => {
      // A browser reports a refusal by CORS as it does a lost connection. Any origin may read this module.
      const isElsewhere =
        !signal?.aborted && globalThis.location && new URL(this.url, location.href).origin !== location.origin;
      if (
        isElsewhere &&
        (await fetch(`${this.url}/keyturn.js`, { method: 'HEAD', cache: 'no-store' }).catch(() => null))?.ok
      ) {
        const mend = path.startsWith('/admin/')
          ? 'The admin API is closed to other origins. Call it from your backend.'
          : `Add ${location.origin} to the server's KEYTURN_ORIGINS.`;
        throw new KeyturnError('forbidden_origin', mend, { cause });
      }
      throw new KeyturnError('network', 'The server could not be reached.', { cause });
    });
    const renewed = response.headers.get('Keyturn-Session-Token');
    if (renewed) this.#bearer?.setItem(this.url, renewed);
    const json = await response.json().catch(() => undefined);
    if (response.ok) return json;
    const more = { status: response.status, retryAfter: Number(response.headers.get('Retry-After')) || undefined };
    throw new KeyturnError(json?.code ?? 'unavailable', json?.detail ?? response.statusText, more);
  }

  /** @param {string} path @param {object} body @returns {Promise<SignIn>} */
  async #signInAt(path, body) {
    const signIn = await this.request('POST', path, body);
    if (signIn.session.token) this.#bearer?.setItem(this.url, signIn.session.token);
    this.#events.dispatchEvent(new Event('signin'));
    return signIn;
  }

  /** @param {{rpId: string}} options @param {{id: string}} credential */
  async #finishSignIn({ rpId }, credential) {
    try {
      const signIn = await this.#signInAt('/webauthn/login/finish', credential);
      this.syncPasswordManager();
      return signIn;
    } catch (/** @type {any} */ error) {
      // This can delete the passkey for good, so it follows only the server's word that no account has it.
      if (error.code === 'unknown_credential') await this.#signalUnknown(rpId, credential.id);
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
   * @param {{email?: string, hints?: Hint[]}} [request] An address also reaches keys that are not discoverable.
   */
  signIn(request = {}) {
    return browser.withPrompt(async () => {
      const begin = () => this.request('POST', '/webauthn/login/begin', request);
      const finish = async (/** @type {any} */ options) =>
        this.#finishSignIn(options, await askBrowser('get', options));
      const options = await begin();
      return finish(options).catch(async (error) => {
        // An account with high protection needs the PIN that this server does not usually ask for.
        if (error.code !== 'user_verification_required' || options.userVerification !== 'discouraged') throw error;
        return finish({ ...(await begin()), userVerification: 'required' });
      });
    });
  }

  /**
   * Offers passkeys in the autofill list of an input with `autocomplete="username webauthn"`, for as long as it takes.
   * @param {{onError?: (error: KeyturnError) => void, signal?: AbortSignal}} [options] `onError` hears when a chosen
   *   passkey is refused. The offer then goes on.
   * @returns {Promise<SignIn | null>} Null where the browser has no autofill, or another way signed in first.
   */
  async autofill({ onError, signal } = {}) {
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

    for (let failures = 0; !over.signal.aborted; ) {
      const current = new AbortController();
      attempt = current;
      let chosen = false;
      try {
        return await browser.quietly(current, async () => {
          const options = await this.request('POST', '/webauthn/login/begin', {}, current.signal);
          // The browser would wait for ever, so the request is renewed while its challenge still has time to run.
          setTimeout(() => current.abort(), options.timeout * 0.7);
          const credential = await askBrowser('get', options, { mediation: 'conditional', signal: current.signal });
          chosen = true;
          return this.#finishSignIn(options, credential);
        });
      } catch (/** @type {any} */ error) {
        if (chosen) onError?.(error);
        if (!current.signal.aborted) await pause(Math.min(500 * 2 ** failures++, 30_000), current.signal);
      }
    }
    return null;
  }

  /** @param {{name?: string, hints?: Hint[]}} request @param {AbortSignal} [signal] @returns {Promise<Passkey>} */
  #register({ name, hints }, signal) {
    const mediation = signal && 'conditional';
    const ceremony = async () => {
      const options = await this.request('POST', '/webauthn/register/begin', { mediation, hints }, signal);
      const credential = await askBrowser('create', options, signal && { mediation, signal });
      return (await this.request('POST', '/webauthn/register/finish', { ...credential, name })).passkey;
    };
    return navigator.locks ? navigator.locks.request(REGISTRATION_LOCK, { mode: 'shared' }, ceremony) : ceremony();
  }

  /**
   * Adds a passkey to the signed-in account. Call it from a click.
   * @param {{name?: string, hints?: Hint[]}} [request]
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
   * @param {{action?: string, details?: unknown, hints?: Hint[]}} [request] What they are confirming.
   * @returns {Promise<string>} A two-minute token that carries the action and details, for your backend.
   */
  stepUp(request = {}) {
    return browser.withPrompt(async () => {
      const options = await this.request('POST', '/webauthn/step-up/begin', request);
      return (await this.request('POST', '/webauthn/step-up/finish', await askBrowser('get', options))).token;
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

  /** @param {string} email @param {string} code */
  signInWithCode(email, code) {
    return this.#signInAt('/email/finish', { email, code });
  }

  /** @param {string} token Of a link, such as the `enrol` link that your backend asked for. @param {string} [email] */
  signInWithLink(token, email) {
    return this.#signInAt('/link', { token, email });
  }

  /** @param {string} email @param {string} password */
  signInWithPassword(email, password) {
    return this.#signInAt('/password/login', { email, password });
  }

  /** @param {string} email @param {string} code */
  signInWithRecoveryCode(email, code) {
    return this.#signInAt('/recovery/code', { email, code });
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
    const messages = await this.#messages;
    /** @param {string} id @param {Record<string, unknown>} [values] */
    const t = (id, values = {}) =>
      (messages[id] ?? id).replace(/\{\$(\w+)\}/g, (_, name) => String(values[name] ?? ''));
    /** Plain words and a next step. @param {any} error */
    const explain = (error) =>
      error?.retryAfter > 3600
        ? t('error-rate-limited-until', { time: new Date(Date.now() + error.retryAfter * 1000).toLocaleString() })
        : (messages[`error-${error?.code}`.replace(/_/g, '-')] ?? String(error?.message ?? error));
    return { t, explain };
  }
}

/** A client for the server that this module was loaded from. */
export const keyturn = new Keyturn();

/**
 * Makes an element. Children that are strings stay text, and those that are false or null are left out.
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Record<string, unknown>} [attributes] A function is a listener, as in `onclick`.
 * @param {...(Node | string | false | null | undefined)} children
 * @internal
 */
export function h(tag, attributes = {}, ...children) {
  const element = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === 'function') element.addEventListener(name.slice(2), /** @type {EventListener} */ (value));
    else if (value != null && value !== false) element.setAttribute(name, value === true ? '' : String(value));
  }
  element.append(.../** @type {(Node | string)[]} */ (children.filter(Boolean)));
  return element;
}

/**
 * The id of the message that says whether a passkey would outlive its device.
 * @param {Passkey} passkey
 * @internal
 */
export function storageOf(passkey) {
  if (passkey.device_type === 'singleDevice') return 'passkey-device-bound';
  return passkey.backed_up ? 'passkey-synced' : 'passkey-not-synced';
}

/** Marks the address that an emailed link leads back to. */
const CAME_BY_LINK = 'keyturn_link';
const STYLES = `:where(keyturn-signin, keyturn-passkeys) {
  display: grid; gap: .75rem; max-width: var(--keyturn-width, 24rem); font: var(--keyturn-font, inherit);
  color: var(--keyturn-text, inherit); --line: var(--keyturn-border, #8889);
  & :where(form, label) { display: grid; gap: .5rem }
  & :where(input, button) { font: inherit; min-height: 2.75rem; padding: 0 .9rem; box-sizing: border-box; min-width: 0;
    border: 1px solid var(--line); border-radius: var(--keyturn-radius, .5rem); color: inherit;
    background: var(--keyturn-background, transparent) }
  & :where(button) { cursor: pointer }
  & :where(button.primary) { border-color: transparent; font-weight: 600;
    background: var(--keyturn-accent, #2f54d0); color: var(--keyturn-on-accent, #fff) }
  & :where(p, ul) { margin: 0; padding: 0 }
  & :where(p:empty, [hidden]) { display: none }
  & :where(li) { display: flex; gap: .5rem; align-items: center; padding: .6rem 0; border-bottom: 1px solid var(--line) }
  & :where(li span) { flex: 1; overflow-wrap: anywhere }
  & :where(small) { display: block }
  & :where([role=alert]) { color: var(--keyturn-error, light-dark(#b3261e, #ffb4ab)) }
}`;
/** @type {CSSStyleSheet | undefined} */
let styles;

/** Draws in the page's own tree: password managers do not all look for fields inside a shadow root. */
class KeyturnElement extends (globalThis.HTMLElement ?? /** @type {never} */ (Object)) {
  client = keyturn;
  /** @protected */
  connected = new AbortController();
  /** @protected */
  alert = h('p', { role: 'alert' });
  /** @protected @type {(id: string, values?: Record<string, unknown>) => string} */
  t = String;
  /** @protected @type {(error: unknown) => string} */
  explain = String;

  async connectedCallback() {
    this.connected = new AbortController();
    const { signal } = this.connected;
    const [url, bearer] = [this.getAttribute('url') ?? undefined, this.hasAttribute('bearer')];
    if (url || bearer) this.client = new Keyturn({ url, bearer: bearer ? sessionStorage : undefined });
    styles ??= new CSSStyleSheet();
    styles.replaceSync(STYLES);
    const { adoptedStyleSheets } = /** @type {Document} */ (this.getRootNode());
    if (!adoptedStyleSheets.includes(styles)) adoptedStyleSheets.push(styles);
    Object.assign(this, await this.client.translator());
    this.replaceChildren(this.alert);
    if (!signal.aborted) await this.attempt(() => this.refresh())();
  }

  disconnectedCallback() {
    this.connected.abort();
  }

  /** Draws the element anew. */
  async refresh() {}

  /** @protected @param {string} name @param {unknown} detail */
  emit(name, detail) {
    return this.dispatchEvent(
      new CustomEvent(`keyturn-${name}`, { detail, bubbles: true, composed: true, cancelable: true }),
    );
  }

  /** @protected @param {unknown} error */
  fail(error) {
    this.alert.textContent = this.explain(error);
    this.emit('error', error);
  }

  /** @protected @param {() => Promise<unknown>} work */
  attempt(work) {
    let busy = false;
    return async (/** @type {Event | undefined} */ event = undefined) => {
      event?.preventDefault();
      if (busy) return;
      [busy, this.alert.textContent] = [true, ''];
      await work().catch((error) => this.fail(error));
      busy = false;
    };
  }
}

/** `<keyturn-signin>`: fires `keyturn-signin` with the SignIn, then goes to its `return-to`, if it has one. */
export class SignInElement extends KeyturnElement {
  /** @override */
  async refresh() {
    const { client, t } = this;
    const here = new URL(location.href);
    if (here.searchParams.has(CAME_BY_LINK)) {
      here.searchParams.delete(CAME_BY_LINK);
      history.replaceState(history.state, '', here);
      const signIn = await client.session();
      if (signIn) return this.#arrive(signIn);
    }
    const server = await client.request('GET', '/capabilities');
    const sent = h('p', { role: 'status' });
    const email = h('input', { type: 'email', name: 'email', autocomplete: 'username webauthn' });
    const password = h('input', { type: 'password', name: 'password', autocomplete: 'current-password' });
    const code = h('input', { name: 'code', inputmode: 'numeric', autocomplete: 'one-time-code', required: true });
    const onsubmit = this.attempt(async () => this.#arrive(await client.signInWithCode(email.value, code.value)));
    const codeForm = h(
      'form',
      { hidden: true, onsubmit },
      sent,
      h('label', {}, t('code-label'), code),
      h('button', {}, t('continue')),
    );
    const signIn = this.attempt(async () => {
      const typed = password.value ? client.signInWithPassword(email.value, password.value) : null;
      await this.#arrive(await (typed ?? client.signIn({ email: email.value })));
    });
    const mailCode = this.attempt(async () => {
      if (!email.value) throw new KeyturnError('email_needed', 'Enter your email address first.');
      const returnTo = new URL(location.href);
      returnTo.searchParams.set(CAME_BY_LINK, '1');
      await client.sendEmail(email.value, returnTo.href);
      sent.textContent = t('code-text', { email: email.value });
      codeForm.hidden = false;
      code.focus();
    });
    const primary = h('button', { class: 'primary' }, t('signin-passkey'));
    password.addEventListener(
      'input',
      () => (primary.textContent = t(password.value ? 'signin-submit' : 'signin-passkey')),
    );
    const form = h(
      'form',
      { onsubmit: signIn },
      h('label', {}, t('email-label'), email),
      server.password_sign_in && h('label', {}, t('password-label'), password),
      primary,
      server.email_sign_in && h('button', { type: 'button', onclick: mailCode }, t('signin-email')),
    );
    this.replaceChildren(form, codeForm, this.alert);
    const onError = (/** @type {unknown} */ error) => this.fail(error);
    client.autofill({ signal: this.connected.signal, onError }).then((signIn) => signIn && this.#arrive(signIn));
  }

  /** @param {SignIn} signIn */
  async #arrive(signIn) {
    if (signIn.session.scope === 'recovery') return location.assign(`${this.client.url}/recover`);
    if (signIn.recovery && confirm(this.t('element-recovery-warning')))
      await this.client.request('DELETE', '/account/recovery');
    this.#askAbout(signIn.session.method === 'passkey' ? (signIn.probation ?? []) : [], signIn);
  }

  /** Asks about each passkey on probation in turn, and then goes on. @param {Passkey[]} passkeys @param {SignIn} signIn */
  #askAbout([passkey, ...others], signIn) {
    const { client, t } = this;
    if (!passkey) {
      const next = this.getAttribute('return-to');
      if (this.emit('signin', signIn) && next) location.assign(next);
      return;
    }
    const form = [...this.children];
    /** @param {string} text @param {() => Promise<unknown>} work */
    const answer = (text, work) => h('button', { type: 'button', onclick: this.attempt(work) }, t(text));
    const goOn = async (/** @type {Passkey[]} */ left) => {
      this.replaceChildren(...form);
      this.#askAbout(left, signIn);
    };
    const secure = async () => {
      // An administrator's account is secured only on Keyturn's own page, which is where this leads.
      await client.secureAccount().catch((error) => error.code === 'forbidden_origin' || Promise.reject(error));
      location.assign(`${client.url}/settings/secure`);
    };
    const [added, time] = [passkey.created_at, passkey.trusted_at].map((at) => new Date(at ?? 0).toLocaleString());
    const question = h('p', { tabindex: -1 }, h('strong', {}, t('probation-title')), ' ', t('probation-text'));
    this.replaceChildren(
      question,
      h(
        'p',
        {},
        passkey.name,
        h('small', {}, t(passkey.trusted_at ? 'probation-detail' : 'probation-added', { added, time })),
      ),
      answer('probation-mine', () => client.confirmPasskey(passkey).then(() => goOn(others))),
      answer('probation-not-mine', secure),
      answer('not-now', () => goOn([])),
      this.alert,
    );
    question.focus();
  }
}

/** `<keyturn-passkeys>`: lists, adds, renames and removes passkeys. Fires `keyturn-change` after each change. */
export class PasskeysElement extends KeyturnElement {
  /** @override */
  async refresh() {
    const { client, t } = this;
    const passkeys = await client.passkeys();
    /** @param {string} text @param {() => Promise<unknown> | false} change @param {object} attributes */
    const button = (text, change, attributes) => {
      const onclick = this.attempt(async () => {
        if ((await change()) === false) return;
        await this.refresh();
        this.emit('change', null);
      });
      return h('button', { type: 'button', onclick, ...attributes }, t(text));
    };
    const row = (/** @type {Passkey} */ passkey) => {
      const [name, onProbation] = [passkey.name, passkey.usable && !passkey.trusted && passkey.trusted_at];
      const rename = () => {
        const typed = prompt(t('passkey-name-label'), name);
        return Boolean(typed) && client.renamePasskey(passkey, String(typed));
      };
      const remove = () => confirm(t('passkey-remove-title', { name })) && client.removePasskey(passkey);
      return h(
        'li',
        {},
        h(
          'span',
          {},
          name,
          h('small', {}, t(storageOf(passkey))),
          onProbation && h('small', {}, t('passkey-probation')),
        ),
        button('rename', rename, { 'aria-label': t('rename-named', { name }) }),
        button('remove', remove, { 'aria-label': t('remove-named', { name }) }),
      );
    };
    const add = () => client.withStepUp(() => client.register());
    this.replaceChildren(
      passkeys.length ? h('ul', {}, ...passkeys.map(row)) : h('p', {}, t('passkeys-empty')),
      button(passkeys.length ? 'passkeys-add-another' : 'passkeys-add-first', add, { class: 'primary' }),
      this.alert,
    );
  }
}

if (globalThis.customElements && !customElements.get('keyturn-signin')) {
  customElements.define('keyturn-signin', SignInElement);
  customElements.define('keyturn-passkeys', PasskeysElement);
}
