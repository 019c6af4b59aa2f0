// One call for each kind of token. None takes another kind.
import { keyOf } from './keys.js';
import { fromBase64, VerificationError } from './refusal.js';

/**
 * @typedef {Request | string} Bearer A request with `Authorization: Bearer`, or the token itself.
 * @typedef {{url: string, audience?: string}} Issuer `KEYTURN_URL`, and `KEYTURN_TOKEN_AUDIENCE` if that is set.
 * @typedef {{sub: string, sid: string, auth_time: number, amr: string[], email: string | null, email_verified: boolean,
 *   name: string | null, external_id: string | null, groups: string[], exp: number}} SessionClaims
 * @typedef {{sub: string, sid: string, jti: string, external_id: string | null, action: string, details: any, exp: number}} StepUpClaims
 * @typedef {{sub: string, client_id: string, scope: string, exp: number} & Record<string, unknown>} AccessClaims
 */

const LEEWAY_SECONDS = 5;

/** @param {string} part */
function decoded(part) {
  try {
    return JSON.parse(new TextDecoder().decode(fromBase64(part))) ?? {};
  } catch {
    throw new VerificationError('invalid', 'The token is not a JWT.');
  }
}

/** @param {Bearer} from */
function tokenOf(from) {
  const token = typeof from === 'string' ? from : from?.headers.get('authorization')?.match(/^Bearer +(\S+)$/i)?.[1];
  if (!token) throw new VerificationError('missing', 'There is no bearer token.');
  return token;
}

/** As the server does, takes a bare host with or without its slash. @param {string} audience */
const asAddress = (audience) => (URL.canParse(audience) ? new URL(audience).href : audience);

/** @param {Bearer} from @param {string} url @param {string} kind @param {string} audience */
async function verify(from, url, kind, audience) {
  const parts = tokenOf(from).split('.');
  if (parts.length !== 3) throw new VerificationError('invalid', 'The token is not a JWT.');
  const [header, claims] = parts.slice(0, 2).map(decoded);
  if (header.typ !== kind) throw new VerificationError('wrong_kind', `The token is not a ${kind}.`);
  // By the key's own algorithm, whichever the token names.
  const [key, signed] = [await keyOf(url, header.kid), new TextEncoder().encode(`${parts[0]}.${parts[1]}`)];
  if (!key || !(await crypto.subtle.verify({ name: 'ECDSA', hash: 'SHA-256' }, key, fromBase64(parts[2]), signed)))
    throw new VerificationError('invalid', 'Keyturn did not sign the token.');
  if (claims.iss !== url || ![claims.aud].flat().map(asAddress).includes(asAddress(audience)))
    throw new VerificationError('invalid', `The token is not from ${url}, or not for ${audience}.`);
  if (!(Date.now() / 1000 < claims.exp + LEEWAY_SECONDS))
    throw new VerificationError('expired', 'The token has expired.');
  return claims;
}

/** @param {string} url */
const plain = (url) => url.replace(/\/$/, '');

/** A token from `keyturn.token()`. @param {Bearer} from @param {Issuer} issuer @returns {Promise<SessionClaims>} */
export const verifySession = (from, { url, audience = plain(url) }) =>
  verify(from, plain(url), 'session+jwt', audience);

/**
 * A token from `keyturn.stepUp()`. With `apiToken`, of the scope `step-up`, Keyturn is asked too, and it passes only once.
 * @param {Bearer} from
 * @param {Issuer & {action: string, apiToken?: string}} expected
 * @returns {Promise<StepUpClaims>}
 */
export async function verifyStepUp(from, { url, audience = plain(url), action, apiToken }) {
  const claims = await verify(from, plain(url), 'step-up+jwt', `${audience}#step-up`);
  if (!action || claims.action !== action)
    throw new VerificationError('invalid', `The token does not confirm "${action}".`);
  if (!apiToken) return claims;
  const { ok, status } = await fetch(`${plain(url)}/admin/api/step-up/redeem`, {
    method: 'POST',
    headers: { authorization: `Bearer ${apiToken}` },
    body: JSON.stringify({ token: tokenOf(from) }),
    signal: AbortSignal.timeout(10_000),
  });
  if (status === 400) throw new VerificationError('expired', 'The token has been used, or its session has ended.');
  if (!ok) throw new Error(`Keyturn would not redeem the token: ${status}`);
  return claims;
}

/**
 * An OAuth access token for your API. One that an app got for itself passes only with `machines`.
 * @param {Bearer} from
 * @param {{url: string, resource: string, machines?: boolean}} expected
 * @returns {Promise<AccessClaims>}
 */
export async function verifyAccessToken(from, { url, resource, machines }) {
  const claims = await verify(from, plain(url), 'at+jwt', resource);
  if (claims.sub.startsWith('client:') && !machines)
    throw new VerificationError('wrong_kind', "The token is a machine's.");
  return claims;
}
