// Between the server's JSON and `navigator.credentials`.
import { KeyturnError } from './error.js';

/** @import { BrowserCode, PrfInputs, PrfOutputs } from './types.js' */

/** @type {Record<string, BrowserCode>} */
const BROWSER_CODES = {
  NotAllowedError: 'cancelled',
  AbortError: 'cancelled',
  TimeoutError: 'cancelled',
  InvalidStateError: 'already_registered',
  SecurityError: 'wrong_domain',
  ConstraintError: 'unsuitable_authenticator',
  NotSupportedError: 'unsuitable_authenticator',
};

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
  const id = unlessItThrows(() => encode(credential.rawId)) || credential.id;
  const isName = (/** @type {unknown} */ name) => typeof name === 'string' && /^[\w-]{1,32}$/.test(name);
  const transports = unlessItThrows(() => [...credential.response.getTransports()].filter(isName).slice(0, 16));
  /** @type {Record<string, unknown>} */
  const response = { transports };
  for (const field of ['clientDataJSON', 'attestationObject', 'authenticatorData', 'signature', 'userHandle']) {
    response[field] = unlessItThrows(() => encode(credential.response[field]));
  }
  const rk = unlessItThrows(() => credential.getClientExtensionResults().credProps.rk);
  const credProps = typeof rk === 'boolean' ? { rk } : undefined;
  return { id, rawId: id, type: 'public-key', response, clientExtensionResults: { credProps } };
}

/**
 * Some extensions never settle a request, even one that was aborted. The browser has a moment to do it first.
 * @param {AbortSignal} signal
 * @returns {Promise<never>}
 */
const givenUp = (signal) =>
  new Promise((_, reject) => signal.addEventListener('abort', () => setTimeout(reject, 500, signal.reason)));

/**
 * Only `json` is for the server. What PRF gives is the app's secret.
 * @param {'create' | 'get'} method
 * @param {any} options
 * @param {{prf?: PrfInputs, quiet?: AbortSignal, immediate?: boolean}} [how] A quiet request waits until it is aborted.
 * @returns {Promise<{json: {id: string}, prf?: PrfOutputs, attachment?: 'platform' | 'cross-platform'}>}
 */
export async function askBrowser(method, options, { prf, quiet, immediate } = {}) {
  const signal = quiet ?? AbortSignal.timeout(options.timeout);
  try {
    const publicKey = toBrowserOptions(prf ? { ...options, extensions: { ...options.extensions, prf } } : options);
    const mode = immediate ? { uiMode: 'immediate' } : { signal, ...(quiet && { mediation: 'conditional' }) };
    const request = navigator.credentials[method](/** @type {any} */ ({ ...mode, publicKey }));
    const credential = /** @type {any} */ (await Promise.race([request, givenUp(signal)]));
    if (!credential) throw new DOMException('No passkey was chosen.', 'NotAllowedError');
    return {
      json: toJson(credential),
      prf: prf && unlessItThrows(() => credential.getClientExtensionResults().prf),
      attachment: unlessItThrows(() => credential.authenticatorAttachment ?? undefined),
    };
  } catch (/** @type {any} */ cause) {
    const misplaced = cause?.name === 'InvalidStateError' && method === 'get';
    const code = (misplaced ? undefined : BROWSER_CODES[cause?.name]) ?? 'browser_error';
    throw new KeyturnError(code, cause?.message ?? String(cause), { cause });
  }
}
