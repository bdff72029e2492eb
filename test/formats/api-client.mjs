// A client of the HTTP API that follows docs/api.md and docs/formats.md, and shares no code with the product.
import { createHash, createPrivateKey, createPublicKey, randomBytes, randomUUID, sign } from 'node:crypto';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';

export const TRUNK = '00000000-0000-4000-8000-000000000000';
const PRIVATE_KEY_PREFIX = '302e020100300506032b657004220420';
const SALT_BYTES = 16;

/** The only login in a home. */
export function readLogin(home) {
  const directory = join(home, 'logins');
  const [name] = readdirSync(directory);
  return JSON.parse(readFileSync(join(directory, name), 'utf8'));
}

export class ApiClient {
  /** Texts that wait to go with the next command, in base64. */
  #blobs = [];
  #privateKey;

  constructor(login, url = login.url) {
    const der = Buffer.from(PRIVATE_KEY_PREFIX + login.seed, 'hex');
    this.#privateKey = createPrivateKey({ key: der, format: 'der', type: 'pkcs8' });
    const { x } = createPublicKey(this.#privateKey).export({ format: 'jwk' });
    this.key = Buffer.from(x, 'base64url').toString('hex');
    this.siteKey = login.key;
    this.url = url;
  }

  #sign(kind, text) {
    return sign(null, Buffer.from(`aegis-${kind}-v1\n${this.siteKey}\n${text}`), this.#privateKey);
  }

  token() {
    const now = Date.now();
    return `v1.${this.key}.${now}.${this.#sign('request', now).toString('base64url')}`;
  }

  async post(path, body = {}) {
    const response = await fetch(this.url + path, {
      method: 'POST',
      headers: { authorization: `Bearer ${this.token()}` },
      body: JSON.stringify(body),
    });
    const answer = await response.json();
    if (!response.ok) throw new Error(`${path}: ${answer.error}`);
    return answer;
  }

  /** Gives the hash by which a command names the text. */
  text(text) {
    const blob = Buffer.concat([randomBytes(SALT_BYTES), Buffer.from(text)]);
    this.#blobs.push(blob.toString('base64'));
    return createHash('sha256').update(blob).digest('hex');
  }

  /** The body of a request that runs these commands. */
  async submission(log, ...commands) {
    const { id: actor } = await this.post('/v1/site/me');
    const signed = commands.map((command) => {
      const text = JSON.stringify({ v: 1, log, id: randomUUID(), actor, command });
      return { text, key: this.key, signature: this.#sign('command', text).toString('base64') };
    });
    return { commands: signed, blobs: this.#blobs.splice(0) };
  }
}
