// This browser's signing key. It is kept in IndexedDB, and not even this page can export it.
import { Problem } from '../../events/problem.js';
import type { PublicKey, SignatureKind } from '../../events/signing.js';

export interface BrowserKey {
  readonly v: 1;
  readonly publicKey: PublicKey;
  readonly privateKey: CryptoKey;
}

const SITE_KEY = document.querySelector<HTMLMetaElement>('meta[name="aegis-site"]')?.content ?? '';

export const hexOf = (bytes: ArrayBuffer): string =>
  Array.from(new Uint8Array(bytes), (byte) => byte.toString(16).padStart(2, '0')).join('');

export const base64Of = (bytes: Uint8Array): string =>
  btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join(''));

const settled = <Value>(request: IDBRequest<Value>): Promise<Value> =>
  new Promise((resolve, reject) => {
    request.onsuccess = () => resolve(request.result);
    request.onerror = () => reject(request.error);
  });

async function store(): Promise<IDBObjectStore> {
  const opening = indexedDB.open('aegis', 1);
  opening.onupgradeneeded = () => opening.result.createObjectStore('keys');
  return (await settled(opening)).transaction('keys', 'readwrite').objectStore('keys');
}

export const keptKey = async (): Promise<BrowserKey | undefined> => settled((await store()).get(SITE_KEY));
export const keepKey = async (key: BrowserKey): Promise<unknown> => settled((await store()).put(key, SITE_KEY));
export const forgetKey = async (): Promise<unknown> => settled((await store()).delete(SITE_KEY));

export async function makeKey(): Promise<BrowserKey> {
  if (!isSecureContext)
    throw new Problem('a browser signs only on HTTPS or on loopback', 'Serve the site with TLS, and run: aegis web');
  const pair = await crypto.subtle.generateKey('Ed25519', false, ['sign', 'verify']).catch(() => {
    throw new Problem('this browser cannot make an Ed25519 key', 'Use a newer one.');
  });
  const publicKey = hexOf(await crypto.subtle.exportKey('raw', pair.publicKey)) as PublicKey;
  return { v: 1, privateKey: pair.privateKey, publicKey };
}

/** Returns a base64 signature. The signed prefix must match events/signing.ts. */
export async function sign({ privateKey }: BrowserKey, kind: SignatureKind, text: string): Promise<string> {
  const statement = new TextEncoder().encode(`aegis-${kind}-v1\n${SITE_KEY}\n${text}`);
  return base64Of(new Uint8Array(await crypto.subtle.sign('Ed25519', privateKey, statement)));
}
