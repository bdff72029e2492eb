// Access control for /metrics: open on the site's own machine, and by token from elsewhere.

import { createHmac, timingSafeEqual } from 'node:crypto';
import type { IncomingMessage } from 'node:http';
import { isPublicKey } from '../../../../events/signing.js';
import type { SiteSettings } from '../../../platform/home.js';
import { callerOf, callerOfKey, Unauthenticated } from '../../site/access.js';
import { isLoopback } from '../../site/loopback.js';
import type { SiteIdentity, SiteLogs, SiteSecret } from '../../site/site.js';

const PREFIX = 'm1.';
const PROXY_HEADER = /^(forwarded|via|x-forwarded-.*|.*-(real|client|connecting)-ip|x-envoy-.*)$/;
const HINT = 'Get one with: aegis token --metrics. Send it as "authorization: Bearer TOKEN".';

/** The token includes the key that requested it, and stops working when that key is revoked. */
export const metricsToken = (site: SiteSecret, key: string): string =>
  `${PREFIX}${key}.${createHmac('sha256', site.seed).update(`metrics-v1\n${key}`).digest('base64url')}`;

/** Behind a proxy, remote requests look local, and the proxy may not add a header that says otherwise. */
const isBehindProxy = ({ tls, url }: SiteSettings): boolean =>
  tls !== true && url !== undefined && !isLoopback(new URL(url).hostname.replace(/[[\]]/g, ''));

function isFromThisMachine(settings: SiteSettings, { socket, headers }: IncomingMessage): boolean {
  if (isBehindProxy(settings) || Object.keys(headers).some((name) => PROXY_HEADER.test(name))) return false;
  const { remoteAddress = 'gone', localAddress } = socket;
  // A connection to one of the machine's own addresses has that same address as its source.
  return remoteAddress === localAddress || /^((::ffff:)?127\.0\.0\.1|::1)$/.test(remoteAddress);
}

export async function admitToMetrics(
  site: SiteIdentity & SiteSecret & SiteLogs,
  request: IncomingMessage,
): Promise<void> {
  if (isFromThisMachine(site.settings, request)) return;
  const { authorization } = request.headers;
  const token = /^Bearer (\S+)$/.exec(authorization ?? '')?.[1];
  if (token === undefined)
    throw new Unauthenticated('from another machine, or through a proxy, /metrics needs a token', HINT);
  if (!token.startsWith(PREFIX)) {
    await callerOf(site, authorization);
    return;
  }
  const key = token.split('.')[1] ?? '';
  const given = Buffer.from(token);
  const right = Buffer.from(metricsToken(site, key));
  if (!isPublicKey(key) || given.length !== right.length || !timingSafeEqual(given, right))
    throw new Unauthenticated("the token is not one for this site's metrics", HINT);
  await callerOfKey(site, key);
}
