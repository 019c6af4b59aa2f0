// For your backend: checks Keyturn's tokens and webhooks, on standard `Request` objects and with Web Crypto alone.
export { requireSession, requireStepUp, webhook } from './server/express.js';
export { VerificationError } from './server/refusal.js';
export * from './server/tokens.js';
export * from './server/webhooks.js';
