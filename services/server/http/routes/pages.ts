// Serves the single HTML page and its static assets. They contain no project data, so they need no credentials.
import { readFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { Hono } from 'hono';
import { sha256 } from '../../../../events/hash.js';
import { found } from '../../../reader/queries/reader.js';
import type { SiteIdentity } from '../../site/site.js';
import type { Env } from '../env.js';
import { pageHeaders } from '../protection.js';

const TYPES = { 'app.js': 'text/javascript', 'app.css': 'text/css', 'icon.svg': 'image/svg+xml' };

function loadAssets() {
  return new Map(
    Object.entries(TYPES).map(([name, type]) => {
      // Every module is bundled into dist/lib, beside dist/web.
      const plain = readFileSync(new URL(`../web/${name}`, import.meta.url));
      return [name, { type, plain, packed: gzipSync(plain), url: `/assets/${name}?${sha256(plain).slice(0, 16)}` }];
    }),
  );
}

export function pageRoutes(site: SiteIdentity): Hono<Env> {
  const app = new Hono<Env>();
  let loaded: ReturnType<typeof loadAssets> | undefined;
  const asset = (name: string) => {
    loaded ??= loadAssets();
    return found(loaded.get(name), 'file');
  };

  app.get('/assets/:name', (c) => {
    const { type, plain, packed } = asset(c.req.param('name'));
    const gzip = /\bgzip\b/.test(c.req.header('accept-encoding') ?? '');
    return c.body(new Uint8Array(gzip ? packed : plain), 200, {
      'content-type': `${type}; charset=utf-8`,
      vary: 'accept-encoding',
      'cache-control': 'max-age=31536000, immutable',
      ...(gzip && { 'content-encoding': 'gzip' }),
    });
  });

  app.on('GET', ['/', '/login', '/sites', '/p/*'], pageHeaders, (c) =>
    c.html(
      `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="aegis-site" content="${site.key.publicKey}">
<title>Aegis</title>
<link rel="icon" href="${asset('icon.svg').url}">
<link rel="stylesheet" href="${asset('app.css').url}">
<script type="module" src="${asset('app.js').url}"></script>
<noscript>These pages sign what you do in the browser, which takes JavaScript.</noscript>
</html>
`,
    ),
  );
  return app;
}
