// Builds the programs when npm installs this package from a clone or a git URL, in which case npm may omit the build
// tools.
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { ensureDependencies, root } from './dependencies.mjs';

if (!existsSync(join(root, 'node_modules/esbuild/package.json'))) ensureDependencies();
await import('./build.mjs');
