// Security headers and checks that protect the site's pages from cross-site requests and script injection.

import type { MiddlewareHandler } from 'hono';
import { secureHeaders } from 'hono/secure-headers';
import { Forbidden } from '../site/access.js';
import type { Env } from './env.js';

const NONE = ["'none'"];
const SELF = ["'self'"];

/** Strict-Transport-Security is left to the operator, since it affects every service on the same host name. */
export const pageHeaders = secureHeaders({
  originAgentCluster: false,
  strictTransportSecurity: false,
  xDnsPrefetchControl: false,
  xDownloadOptions: false,
  xFrameOptions: false,
  xPermittedCrossDomainPolicies: false,
  xXssProtection: false,
  // A route's own headers win.
  overwrite: false,
  contentSecurityPolicy: {
    defaultSrc: NONE,
    baseUri: NONE,
    formAction: NONE,
    frameAncestors: NONE,
    scriptSrc: SELF,
    styleSrc: SELF,
    // A previewed image is a data URL, which has no origin, so an SVG gains nothing from being opened on its own.
    imgSrc: [...SELF, 'data:'],
    connectSrc: SELF,
    // With no Trusted Types policy allowed, no string can become markup or script.
    requireTrustedTypesFor: ["'script'"],
    trustedTypes: NONE,
  },
});

const ANSWER_HEADERS = Object.entries({
  'cache-control': 'no-store',
  'content-security-policy':
    "default-src 'none'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; sandbox allow-downloads",
  'cross-origin-opener-policy': 'same-origin',
  'cross-origin-resource-policy': 'same-origin',
  'referrer-policy': 'no-referrer',
  'x-content-type-options': 'nosniff',
});

/** A route's own headers replace these. They are set on Node's response, since a `Headers` object is slow to fill. */
export const answerHeaders: MiddlewareHandler<Env> = (c, next) => {
  for (const [name, value] of ANSWER_HEADERS) c.env.outgoing.setHeader(name, value);
  return next();
};

/** Credentials are never cookies, so a cross-site request carries none. Checking Sec-Fetch-Site is a second defence. */
export const sameOriginOnly: MiddlewareHandler<Env> = (c, next) => {
  if (c.req.method === 'POST' && (c.req.header('sec-fetch-site') ?? 'same-origin') !== 'same-origin')
    throw new Forbidden('the request came from a page of another site', "Use this site's own pages: aegis web");
  return next();
};
