// One request to the server.
import { KeyturnError } from './error.js';

/**
 * @param {{url: string, bearer?: Pick<Storage, 'getItem' | 'setItem'>, invited?: boolean}} server
 * @param {string} method
 * @param {string} path
 * @param {object} [body]
 * @param {AbortSignal} [signal]
 * @returns {Promise<any>}
 */
export async function send({ url, bearer, invited }, method, path, body, signal) {
  /** @type {Record<string, string>} */
  const headers = bearer ? { 'Keyturn-Session': 'bearer, renew' } : {};
  // An invitation that someone left in this browser must not take the signed-in person's passkey.
  if (!bearer && !invited && path.startsWith('/webauthn/register/')) headers['Keyturn-Session'] = 'own';
  const token = bearer?.getItem(url);
  if (token) headers.Authorization = `Bearer ${token}`;
  if (body) headers['Content-Type'] = 'application/json';
  const credentials = bearer ? 'omit' : 'include';
  const response = await fetch(url + path, {
    method,
    headers,
    credentials,
    signal,
    body: JSON.stringify(body),
  }).catch(async (cause) => {
    // A browser reports a refusal by CORS as it does a lost connection. Any origin may read this module.
    const isElsewhere =
      !signal?.aborted && globalThis.location && new URL(url, location.href).origin !== location.origin;
    if (
      isElsewhere &&
      (await fetch(`${url}/keyturn.js`, { method: 'HEAD', cache: 'no-store' }).catch(() => null))?.ok
    ) {
      const mend = path.startsWith('/admin/')
        ? 'The admin API is closed to other origins. Call it from your backend.'
        : `Add ${location.origin} to the server's KEYTURN_ORIGINS.`;
      throw new KeyturnError('forbidden_origin', mend, { cause });
    }
    throw new KeyturnError('network', 'The server could not be reached.', { cause });
  });
  const renewed = response.headers.get('Keyturn-Session-Token');
  if (renewed) bearer?.setItem(url, renewed);
  const json = await response.json().catch(() => undefined);
  if (response.ok) return json;
  const more = { status: response.status, retryAfter: Number(response.headers.get('Retry-After')) || undefined };
  throw new KeyturnError(json?.code ?? 'unavailable', json?.detail ?? response.statusText, more);
}
