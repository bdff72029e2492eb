// Prepares a fresh clone for the tests and the demo: installs dependencies, builds the programs, and finds a
// nats-server.
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { ensureDependencies, root, stop } from './dependencies.mjs';

ensureDependencies();
await import('./build.mjs').catch((error) => stop(`the programs do not build: ${error.message}`));

// Use the site's own search code, so that set-up fetches exactly what the site will look for.
const { build } = await import('esbuild');
const outfile = join(root, 'node_modules/.cache/aegis/locate.mjs');
await build({
  entryPoints: [join(root, 'services/storage/nats/locate.ts')],
  outfile,
  bundle: true,
  packages: 'external',
  format: 'esm',
  platform: 'node',
});
const { locateNatsServer } = await import(pathToFileURL(outfile).href);
try {
  await locateNatsServer({ env: process.env, say: console.error });
} catch (error) {
  if (error.name !== 'Problem') throw error;
  stop(error.message, ...error.hints);
}
