// The one kind of error that the SDK throws.

/** @import { BrowserCode } from './types.js' */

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
