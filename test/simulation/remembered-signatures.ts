// Ed25519 from node:crypto, done once for each input. Every site and every audit checks the same signatures.
import * as crypto from 'node:crypto';
import { LRUCache } from 'lru-cache';

const names = new WeakMap<crypto.KeyObject, string>();
const results = new LRUCache<string, Buffer | boolean>({ max: 5000 });

function once(key: crypto.KeyObject, inputs: Uint8Array[], work: () => Buffer | boolean) {
  if (!names.has(key)) names.set(key, `${key.type} ${key.export({ format: 'jwk' }).x}`);
  const hash = crypto.createHash('sha256').update(names.get(key));
  for (const input of inputs) hash.update(input);
  const name = hash.digest('latin1');
  const result = results.get(name) ?? work();
  results.set(name, result);
  return result;
}

export const sign = (_, message, key) => once(key, [message], () => crypto.sign(null, message, key));

export const verify = (_, message, key, signature) =>
  once(key, [signature, message], () => crypto.verify(null, message, key, signature));
