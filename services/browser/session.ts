// The browser's API client. It uses the same API, tokens and signatures as the command line.
import { Problem } from '../../events/problem.js';
import type { SiteCalls } from '../../protocols/api/site-calls.js';
import type { ErrorBody } from '../../protocols/api/wire.js';
import { type BrowserKey, forgetKey, keepKey, keptKey, makeKey, sign } from './key.js';
import { Signal } from './signal.js';

const PROBE_MS = 1000;
/** What a proxy answers while the site behind it is away. */
const GATEWAY_STATUSES = [502, 503, 504];

export class SiteError extends Problem {
  readonly status: number;

  constructor(status: number, { error, hints }: ErrorBody) {
    super(error, ...hints);
    this.status = status;
  }
}

/** No answer came, so a request may or may not have been carried out. */
export class Unreachable extends Problem {
  constructor() {
    super('the site cannot be reached', 'If it has stopped, start it again: aegis web');
  }
}

/** False from a request that gets no answer until the site answers again, which is tried every second. */
export const reachable = new Signal(true);
/** Why the site no longer accepts this browser's key. */
export const lockedOut = new Signal<SiteError | undefined>(undefined);
/** Tells this browser's other tabs that its key has changed. */
export const logins = new BroadcastChannel('aegis.logins');

export const isUnauthenticated = (error: unknown): error is SiteError =>
  error instanceof SiteError && error.status === 401;

async function waitForSite(): Promise<void> {
  reachable.set(false);
  while (!reachable.value) {
    await new Promise((resolve) => setTimeout(resolve, PROBE_MS));
    const probe = fetch('/', { method: 'HEAD', signal: AbortSignal.timeout(10 * PROBE_MS) });
    if ((await probe.catch(() => undefined))?.ok) reachable.set(true);
  }
}

function unreachable(): never {
  if (reachable.value) void waitForSite();
  throw new Unreachable();
}

export class Session {
  readonly key: BrowserKey;

  constructor(key: BrowserKey) {
    this.key = key;
  }

  /** Returns the response, or throws if it is an error. */
  async fetch(path: string, init: RequestInit = {}): Promise<Response> {
    // Use the same token for an hour, so that the site can cache the check of its signature.
    const time = String(Date.now() - (Date.now() % 3_600_000));
    const signature = (await sign(this.key, 'request', time))
      .replaceAll('+', '-')
      .replaceAll('/', '_')
      .replaceAll('=', '');
    const headers = {
      authorization: `Bearer v1.${this.key.publicKey}.${time}.${signature}`,
      'content-type': 'application/json',
    };
    const response = await fetch(path, { ...init, headers }).catch((error: unknown) => {
      if (init.signal?.aborted) throw error;
      return unreachable();
    });
    if (response.ok) return response;
    if (GATEWAY_STATUSES.includes(response.status)) unreachable();
    const unknown = { error: `what answers is no site (status ${response.status})`, hints: ['Try again.'] };
    const error = new SiteError(response.status, await response.json().catch(() => unknown));
    if (response.status === 401 && path.startsWith('/v1/')) lockedOut.set(error);
    throw error;
  }

  async post<Result>(path: string, body: unknown): Promise<Result> {
    const response = await this.fetch(path, { method: 'POST', body: JSON.stringify(body) });
    return JSON.parse(await response.text().catch(unreachable));
  }

  call<Name extends keyof SiteCalls>(name: Name, args: SiteCalls[Name][0]): Promise<SiteCalls[Name][1]> {
    return this.post(`/v1/site/${name}`, args);
  }

  async logOut(): Promise<void> {
    await this.call('revokeKey', { key: this.key.publicKey }).catch((error: unknown) => {
      // An earlier try revoked the key, and its answer was lost.
      if (!isUnauthenticated(error)) throw error;
    });
    await forgetKey();
    logins.postMessage(null);
  }
}

/** Redeems the secret of a login link. */
export async function logIn(secret: string): Promise<void> {
  const redeem = (key: BrowserKey) => new Session(key).post('/login/v1/browser', { secret });
  const kept = await keptKey();
  try {
    if (kept) {
      await redeem(kept);
      logins.postMessage(null);
      return;
    }
  } catch (error) {
    // A 403 means that the stored key belongs to another account, or was revoked.
    if (!(error instanceof SiteError && error.status === 403)) throw error;
  }
  const key = await makeKey();
  await redeem(key);
  await keepKey(key);
  logins.postMessage(null);
}
