// The browser's API client. It uses the same API, tokens and signatures as the command line.
import { Problem } from '../../events/problem.js';
import type { SiteCalls } from '../../protocols/api/site-calls.js';
import type { ErrorBody } from '../../protocols/api/wire.js';
import { type BrowserKey, forgetKey, keepKey, keptKey, makeKey, sign } from './key.js';

export class SiteError extends Problem {
  readonly status: number;

  constructor(status: number, { error, hints }: ErrorBody) {
    super(error, ...hints);
    this.status = status;
  }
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
    const response = await fetch(path, { ...init, headers }).catch(() => {
      throw new Problem('the site cannot be reached', 'If it has stopped, start it again: aegis web');
    });
    if (response.ok) return response;
    const unknown = { error: `what answers is no site (status ${response.status})`, hints: ['Try again.'] };
    throw new SiteError(response.status, await response.json().catch(() => unknown));
  }

  async post<Result>(path: string, body: unknown): Promise<Result> {
    return (await this.fetch(path, { method: 'POST', body: JSON.stringify(body) })).json();
  }

  call<Name extends keyof SiteCalls>(name: Name, args: SiteCalls[Name][0]): Promise<SiteCalls[Name][1]> {
    return this.post(`/v1/site/${name}`, args);
  }

  async logOut(): Promise<void> {
    await this.call('revokeKey', { key: this.key.publicKey });
    await forgetKey();
  }
}

async function logIn(secret: string): Promise<void> {
  const redeem = (key: BrowserKey) => new Session(key).post('/login/v1/browser', { secret });
  const kept = await keptKey();
  try {
    if (kept) {
      await redeem(kept);
      return;
    }
  } catch (error) {
    // A 403 means that the stored key belongs to another account, or was revoked.
    if (!(error instanceof SiteError && error.status === 403)) throw error;
  }
  const key = await makeKey();
  await redeem(key);
  await keepKey(key);
}

/** Logs in first if the URL is a login link. Returns undefined if this browser has no key. */
export async function openSession(): Promise<Session | undefined> {
  if (location.pathname === '/login') {
    const secret = location.hash.slice(1);
    history.replaceState(null, '', '/');
    if (secret) await logIn(secret);
  }
  const key = await keptKey();
  return key && new Session(key);
}
