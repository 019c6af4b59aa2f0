// The server's messages, filled in.

/** @import { Passkey } from './types.js' */

/** @param {Record<string, string>} messages */
export function wordsFrom(messages) {
  /** @param {string} id @param {Record<string, unknown>} [values] */
  const t = (id, values = {}) => (messages[id] ?? id).replace(/\{\$(\w+)\}/g, (_, name) => String(values[name] ?? ''));
  /** @param {any} error */
  const idOf = (error) =>
    error?.message?.startsWith?.('`email` ') ? 'error-not-an-address' : `error-${error?.code}`.replace(/_/g, '-');
  /** Plain words and a next step. @param {any} error */
  const explain = (error) =>
    error?.retryAfter > 3600
      ? t('error-rate-limited-until', { time: new Date(Date.now() + error.retryAfter * 1000).toLocaleString() })
      : (messages[idOf(error)] ?? String(error?.message ?? error));
  return { t, explain };
}

/**
 * The id of the message that says whether a passkey would outlive its device.
 * @param {Passkey} passkey
 */
export function storageOf(passkey) {
  if (passkey.device_type === 'singleDevice') return 'passkey-device-bound';
  return passkey.backed_up ? 'passkey-synced' : 'passkey-not-synced';
}
