// A self-signed X.509 certificate for a site's key. Clients check only the key, so the rest is the minimum for TLS.
import { createPublicKey } from 'node:crypto';
import { type KeyPair, signRaw } from '../../events/signing.js';

const INTEGER = 0x02;
const BITS = 0x03;
const OID = 0x06;
const TEXT = 0x0c;
const UTC_TIME = 0x17;
const TIME = 0x18;
const SEQUENCE = 0x30;
const SET = 0x31;

function der(tag: number, ...parts: (Uint8Array | string)[]): Buffer {
  const body = Buffer.concat(parts.map((part) => Buffer.from(part)));
  const { length } = body;
  const size = length < 128 ? [length] : length < 256 ? [0x81, length] : [0x82, length >> 8, length & 255];
  return Buffer.concat([Buffer.of(tag, ...size), body]);
}

export function certificateOf(pair: KeyPair): { key: string; cert: string } {
  const ed25519 = der(SEQUENCE, der(OID, Buffer.of(43, 101, 112)));
  const commonName = der(SEQUENCE, der(OID, Buffer.of(85, 4, 3)), der(TEXT, `aegis ${pair.publicKey.slice(0, 16)}`));
  const name = der(SEQUENCE, der(SET, commonName));
  // RFC 5280 reserves this end date to mean "no expiry".
  const validity = der(SEQUENCE, der(UTC_TIME, '000101000000Z'), der(TIME, '99991231235959Z'));
  const key = createPublicKey(pair.privateKey).export({ format: 'der', type: 'spki' });
  const signed = der(SEQUENCE, der(INTEGER, Buffer.of(1)), ed25519, name, validity, name, key);
  const whole = der(SEQUENCE, signed, ed25519, der(BITS, Buffer.of(0), signRaw(pair, signed)));
  const lines = whole.toString('base64').replace(/.{1,64}/g, '$&\n');
  return {
    key: pair.privateKey.export({ format: 'pem', type: 'pkcs8' }).toString(),
    cert: `-----BEGIN CERTIFICATE-----\n${lines}-----END CERTIFICATE-----\n`,
  };
}
