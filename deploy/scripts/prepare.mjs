// Builds the programs when npm installs this package from a clone or a git URL, where it may leave out the build's tools.
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { ensureDependencies, root } from './dependencies.mjs';

if (!existsSync(join(root, 'node_modules/esbuild/package.json'))) ensureDependencies();
await import('./build.mjs');
