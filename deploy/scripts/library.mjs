// Builds the library for programs, with its type declarations, into dist/library.
import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { build } from 'esbuild';
import { root } from './dependencies.mjs';

/** `buildId` must match the programs', or the library would think that their site is outdated and restart it. */
export async function buildLibrary(buildId) {
  const outdir = join(root, 'dist/library');
  await build({
    entryPoints: ['client', 'verify', 'formats'].map((name) => join(root, `services/programs/library/${name}.ts`)),
    absWorkingDir: root,
    outdir,
    bundle: true,
    // Shared code goes in shared files, so that `Problem` is one class in all three modules.
    splitting: true,
    packages: 'external',
    format: 'esm',
    platform: 'node',
    target: 'node20',
    define: { 'import.meta.build': JSON.stringify(buildId) },
    logLevel: 'warning',
  });
  writeFileSync(join(outdir, 'package.json'), '{ "type": "module" }\n');
  const compiler = join(root, 'node_modules/typescript/bin/tsc');
  execFileSync(process.execPath, [compiler, '-p', join(root, 'services/programs/library')], {
    stdio: ['ignore', 2, 2],
  });
}
