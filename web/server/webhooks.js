// As Standard Webhooks has it.
import { fromBase64, VerificationError } from './refusal.js';

/** @typedef {{id: string, type: string, timestamp: string, data: {user_id: string | null} & Record<string, any>}} WebhookEvent */

const TOLERANCE_SECONDS = 300;

/**
 * Reads the request's body. An event can come twice, so drop repeats by its `id`.
 * @param {Request} request
 * @param {string} secret With its `whsec_`.
 * @returns {Promise<WebhookEvent>}
 */
export async function verifyWebhook(request, secret) {
  if (!/^whsec_./.test(secret)) throw new TypeError('The secret must begin with whsec_.');
  const [id, time, signatures] = ['id', 'timestamp', 'signature'].map((name) => request.headers.get(`webhook-${name}`));
  if (!id || !time || !signatures) throw new VerificationError('missing', 'The webhook headers are missing.');
  if (!(Math.abs(Date.now() / 1000 - Number(time)) <= TOLERANCE_SECONDS))
    throw new VerificationError('expired', 'The webhook is too old, or from the future.');
  const body = await request.blob();
  const signed = await new Blob([`${id}.${time}.`, body]).arrayBuffer();
  const key = await crypto.subtle.importKey(
    'raw',
    fromBase64(secret.slice(6)),
    { name: 'HMAC', hash: 'SHA-256' },
    false,
    ['verify'],
  );
  for (const signature of signatures.split(' ', 4).filter((one) => one.startsWith('v1,'))) {
    if (await crypto.subtle.verify('HMAC', key, fromBase64(signature.slice(3)), signed))
      return JSON.parse(await body.text());
  }
  throw new VerificationError('invalid', 'The signature is wrong.');
}
