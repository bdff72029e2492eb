// Size and rate limits for requests from the network.

import type { TLSSocket } from 'node:tls';
import type { MiddlewareHandler } from 'hono';
import { LRUCache } from 'lru-cache';
import { Problem } from '../../../events/problem.js';
import type { Env } from './env.js';

export class TooLarge extends Problem {
  constructor(maxBytes: number) {
    super(`the request is larger than the limit of ${maxBytes} bytes`, 'Send less at a time.');
  }
}

export class TooFast extends Problem {}

const REQUESTS = { perSecond: 200, burst: 2000 };
/** Failed authentication has its own limit, since anyone can make the site spend time verifying a signature. */
const FAILURES = { perSecond: 1, burst: 100 };
const MAX_ADDRESSES = 100_000;

function allowance({ perSecond, burst }: typeof REQUESTS): (address: string, spend: number) => boolean {
  // Use `maxSize`, because `max` would preallocate every entry.
  const buckets = new LRUCache<string, { left: number; at: number }>({
    maxSize: MAX_ADDRESSES,
    sizeCalculation: () => 1,
  });
  return (address, spend) => {
    const at = performance.now();
    const old = buckets.get(address) ?? { left: burst, at };
    const left = Math.min(burst, old.left + ((at - old.at) / 1000) * perSecond);
    buckets.set(address, { left: left >= 1 ? left - spend : left, at });
    return left >= 1;
  };
}

/**
 * Plain HTTP on loopback is not limited. It comes from the owner, or from a proxy that can limit by the real address.
 */
export function limitRates(): MiddlewareHandler<Env> {
  const requests = allowance(REQUESTS);
  const failures = allowance(FAILURES);
  return async (c, next) => {
    const { remoteAddress: address = '', encrypted } = c.env.incoming.socket as TLSSocket;
    if (!encrypted && /^(127\.|::1$|::ffff:127\.)/.test(address)) return next();
    if (!failures(address, 0))
      throw new TooFast('too many requests from your address had bad credentials', 'Wait a minute.');
    if (!requests(address, 1))
      throw new TooFast(`your address sent more than ${REQUESTS.perSecond} requests a second`, 'Wait a moment.');
    await next();
    // Git always asks without credentials first.
    if (c.res.status === 401 && c.req.header('authorization') !== undefined) failures(address, 1);
  };
}
