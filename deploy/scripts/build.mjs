// Bundles the programs into dist/. Each file in services/programs becomes one executable in dist/bin.
import { mkdirSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';

const root = fileURLToPath(new URL('../..', import.meta.url));
const dist = join(root, 'dist');
const programs = readdirSync(join(root, 'services/programs'))
  .filter((name) => name.endsWith('.ts') && !name.endsWith('.test.ts'))
  .map((name) => basename(name, '.ts'));

rmSync(dist, { recursive: true, force: true });
await build({
  absWorkingDir: root,
  entryPoints: Object.fromEntries(programs.map((name) => [name, `services/programs/${name}.ts`])),
  outdir: join(dist, 'lib'),
  outExtension: { '.js': '.mjs' },
  bundle: true,
  // Split, so that a command loads only its own code.
  splitting: true,
  packages: 'external',
  format: 'esm',
  platform: 'node',
  target: 'node20',
  logLevel: 'warning',
});

mkdirSync(join(dist, 'bin'), { recursive: true });
// Early releases of Node 20 refuse an ES module that has no suffix.
writeFileSync(join(dist, 'package.json'), '{ "type": "commonjs" }\n');
for (const name of programs) {
  writeFileSync(join(dist, 'bin', name), `#!/usr/bin/env node\nimport('../lib/${name}.mjs');\n`, { mode: 0o755 });
}
