// What keeps another origin, and users' own text, from acting in a page of this site.

import type { MiddlewareHandler } from 'hono';
import { Forbidden } from '../site/access.js';
import type { Env } from './env.js';

const NOTHING = "default-src 'none'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'";
/** With no Trusted Types policy allowed, no string can become markup or script. */
export const PAGE_POLICY = `${NOTHING}; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; require-trusted-types-for 'script'; trusted-types 'none'`;

const HEADERS = {
  'content-security-policy': `${NOTHING}; sandbox allow-downloads`,
  'x-content-type-options': 'nosniff',
  'referrer-policy': 'no-referrer',
  'cross-origin-opener-policy': 'same-origin',
  'cross-origin-resource-policy': 'same-origin',
  'cache-control': 'no-store',
};

/** No credential is a cookie, so a forged request has none. Browsers' own word on its origin is a second line. */
export const protect = (): MiddlewareHandler<Env> => async (c, next) => {
  // A route's own headers take the place of these.
  for (const [name, value] of Object.entries(HEADERS)) c.env.outgoing.setHeader(name, value);
  if (c.req.method === 'POST' && (c.req.header('sec-fetch-site') ?? 'same-origin') !== 'same-origin')
    throw new Forbidden('the request came from a page of another site', "Use this site's own pages: aegis web");
  await next();
};
