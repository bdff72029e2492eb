// Security headers and checks that protect the site's pages from cross-site requests and script injection.

import type { MiddlewareHandler } from 'hono';
import { secureHeaders } from 'hono/secure-headers';
import { Forbidden } from '../site/access.js';
import type { Env } from './env.js';

const NONE = ["'none'"];
const SELF = ["'self'"];
const NOTHING = { defaultSrc: NONE, baseUri: NONE, formAction: NONE, frameAncestors: NONE };

/** Strict-Transport-Security is left to the operator, since it affects every service on the same host name. */
const OPTIONS = {
  originAgentCluster: false,
  strictTransportSecurity: false,
  xDnsPrefetchControl: false,
  xDownloadOptions: false,
  xFrameOptions: false,
  xPermittedCrossDomainPolicies: false,
  xXssProtection: false,
  // A route's own headers win.
  overwrite: false,
};

export const answerHeaders = secureHeaders({
  ...OPTIONS,
  contentSecurityPolicy: { ...NOTHING, sandbox: ['allow-downloads'] },
});

export const pageHeaders = secureHeaders({
  ...OPTIONS,
  contentSecurityPolicy: {
    ...NOTHING,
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

/** A route that sets its own Cache-Control replaces this one. */
export const noStore: MiddlewareHandler<Env> = (c, next) => {
  c.env.outgoing.setHeader('cache-control', 'no-store');
  return next();
};

/** Credentials are never cookies, so a cross-site request carries none. Checking Sec-Fetch-Site is a second defence. */
export const sameOriginOnly: MiddlewareHandler<Env> = (c, next) => {
  if (c.req.method === 'POST' && (c.req.header('sec-fetch-site') ?? 'same-origin') !== 'same-origin')
    throw new Forbidden('the request came from a page of another site', "Use this site's own pages: aegis web");
  return next();
};
