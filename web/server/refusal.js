/** The request is not what it claims. Any other error, such as keys that cannot be fetched, is a fault of the moment. */
export class VerificationError extends Error {
  status = 401;

  /** @param {'missing' | 'invalid' | 'wrong_kind' | 'expired'} code @param {string} message */
  constructor(code, message) {
    super(message);
    this.name = 'VerificationError';
    this.code = code;
  }
}

/** In either alphabet. @param {string} text */
export function fromBase64(text) {
  try {
    return Uint8Array.from(atob(text.replace(/-/g, '+').replace(/_/g, '/')), (symbol) => symbol.charCodeAt(0));
  } catch {
    throw new VerificationError('invalid', 'It is not base64.');
  }
}
