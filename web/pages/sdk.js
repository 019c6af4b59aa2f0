// The part of the SDK that our own pages use. It is served joined, as /keyturn.js is.
export { whyUnsupported } from '../sdk/browser.js';
export { Keyturn } from '../sdk/client.js';
export { EMAIL_FIELD, h } from '../sdk/dom.js';
export { KeyturnError } from '../sdk/error.js';
export { storageOf } from '../sdk/words.js';
