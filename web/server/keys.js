// Keyturn's public keys, kept for a few minutes.

/** So also how long a key that was revoked is still believed. */
const KEPT_FOR = 300_000;
/** Anyone can name a key that does not exist, and must not cause a fetch each time. */
const PAUSE = 10_000;

/** @type {Map<string, {at: number, keys: Promise<Map<string, CryptoKey>>}>} */
const fetched = new Map();

/** @param {string} url */
async function fetchKeys(url) {
  const response = await fetch(`${url}/.well-known/jwks.json`, { signal: AbortSignal.timeout(10_000) });
  if (!response.ok) throw new Error(`Keyturn's keys could not be fetched: ${response.status}`);
  const keys = new Map();
  for (const key of (await response.json()).keys) {
    if (key.alg === 'ES256')
      keys.set(
        key.kid,
        await crypto.subtle.importKey('jwk', key, { name: 'ECDSA', namedCurve: 'P-256' }, false, ['verify']),
      );
  }
  return keys;
}

/** @param {string} url @param {number} oldest In milliseconds. */
function keysOf(url, oldest) {
  const known = fetched.get(url);
  if (known && Date.now() - known.at < oldest) return known.keys;
  const keys = fetchKeys(url);
  fetched.set(url, { at: Date.now(), keys });
  keys.catch(() => (known ? fetched.set(url, known) : fetched.delete(url)));
  return keys;
}

/** @param {string} url @param {string} id */
export const keyOf = async (url, id) => (await keysOf(url, KEPT_FOR)).get(id) ?? (await keysOf(url, PAUSE)).get(id);
