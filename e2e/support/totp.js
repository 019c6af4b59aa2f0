// An authenticator app.
import { createHmac } from 'node:crypto';

export const TOTP = 'otpauth://totp/a?secret=GEZDGNBVGY3TQOJQGEZDGNBVGY3TQOJQ';

/** The code for the address that a QR code held, now or some steps on. */
export function codeFor(address, stepsAhead = 0) {
  const given = new URL(address).searchParams;
  const bits = [...given.get('secret').replace(/=/g, '')]
    .map((symbol) => 'ABCDEFGHIJKLMNOPQRSTUVWXYZ234567'.indexOf(symbol).toString(2).padStart(5, '0'))
    .join('');
  const key = Buffer.from(bits.match(/.{8}/g).map((byte) => Number.parseInt(byte, 2)));
  const step = Buffer.alloc(8);
  step.writeBigUInt64BE(BigInt(Math.floor(Date.now() / 30_000) + stepsAhead));
  const mac = createHmac('sha1', key).update(step).digest();
  return String(mac.readUInt32BE(mac[19] & 15) & 0x7fffffff)
    .padStart(10, '0')
    .slice(-(given.get('digits') ?? 6));
}
