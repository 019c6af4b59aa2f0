// What this browser can do, and whose turn it is to use it.
import { KeyturnError } from './error.js';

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
export async function optional(name, argument) {
  try {
    return await /** @type {any} */ (PublicKeyCredential)[name](argument);
  } catch {
    return undefined;
  }
}

/** A browser allows one request at a time, so a prompt first ends the quiet one, whichever client began it. */
export const browser = {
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
    // Not for long, or the click that began this would no longer count.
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
