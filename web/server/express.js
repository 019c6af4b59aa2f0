// Middleware for Express. What was verified is left in `response.locals`, and a refusal is answered with 401.
import { VerificationError } from './refusal.js';
import { verifySession, verifyStepUp } from './tokens.js';
import { verifyWebhook } from './webhooks.js';

const LARGEST_WEBHOOK = 1 << 20;

/** @param {string} name @param {(request: any) => Promise<unknown>} verify */
const middleware =
  (name, verify) =>
  /** @param {any} request @param {any} response @param {(error?: unknown) => void} next */
  (request, response, next) => {
    verify(request).then(
      (verified) => {
        response.locals[name] = verified;
        next();
      },
      (error) => {
        if (!(error instanceof VerificationError)) return next(error);
        response.status(401).set('www-authenticate', 'Bearer').json({ code: error.code, detail: error.message });
      },
    );
  };

/** @param {any} request @param {BodyInit} [body] */
function standard({ headers }, body) {
  const own = Object.entries(headers).filter(([name]) => /^(authorization|webhook-)/.test(name));
  return new Request('http://localhost', { method: 'POST', headers: own, body });
}

/** The signature is over the very bytes, which a JSON parser would have dropped. @param {any} request */
async function rawBody(request) {
  if (request.body instanceof Uint8Array || typeof request.body === 'string') return request.body;
  if (request.readableEnded) throw new Error('Put webhook() before express.json(), which has read the body.');
  const chunks = [];
  let size = 0;
  for await (const chunk of request) {
    size += chunk.length;
    if (size > LARGEST_WEBHOOK) throw new VerificationError('invalid', 'The body is too large.');
    chunks.push(chunk);
  }
  return new Blob(chunks);
}

/** Sets `response.locals.session`. @param {Parameters<typeof verifySession>[1]} issuer */
export const requireSession = (issuer) => middleware('session', (request) => verifySession(standard(request), issuer));

/** Sets `response.locals.stepUp`. @param {Parameters<typeof verifyStepUp>[1]} expected */
export const requireStepUp = (expected) => middleware('stepUp', (request) => verifyStepUp(standard(request), expected));

/** Sets `response.locals.event`. @param {string} secret */
export const webhook = (secret) =>
  middleware('event', async (request) => verifyWebhook(standard(request, await rawBody(request)), secret));
