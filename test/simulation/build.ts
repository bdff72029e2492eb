// Bundles the simulation with the rules, which runs faster than their modules do, and lets a test break a rule on purpose.
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { join, relative } from 'node:path';
import { build } from 'esbuild';

const ROOT = join(import.meta.dirname, '../..');
const require = createRequire(import.meta.url);

/** Replaces the one place in a source file that has the text `from`. */
export type Edit = readonly [file: string, from: string, to: string];

const REMEMBER_SIGNATURES: Edit = [
  'events/signing.ts',
  "sign, verify } from 'node:crypto';",
  "} from 'node:crypto';\nimport { sign, verify } from '../test/simulation/remembered-signatures.js';",
];

function edited(source: string, [file, from, to]: Edit): string {
  const parts = source.split(from);
  if (parts.length !== 2) throw new Error(`${file} has ${parts.length - 1} places with the text: ${from}`);
  return parts.join(to);
}

/** The exports of `runs.ts`, with these edits made to the sources. */
export async function simulationWith(...breaks: Edit[]) {
  const unused = new Set([REMEMBER_SIGNATURES, ...breaks]);
  const setup = (bundler) => {
    bundler.onResolve({ filter: /^[^./]/ }, ({ path }) => ({ path: require.resolve(path), external: true }));
    bundler.onLoad({ filter: /\.ts$/ }, ({ path }) => {
      const edits = [...unused].filter(([file]) => file === relative(ROOT, path));
      for (const edit of edits) unused.delete(edit);
      return { contents: edits.reduce(edited, readFileSync(path, 'utf8')), loader: 'ts' };
    });
  };
  const { outputFiles } = await build({
    entryPoints: [join(import.meta.dirname, 'runs.ts')],
    bundle: true,
    platform: 'node',
    format: 'cjs',
    write: false,
    plugins: [{ name: 'edits', setup }],
  });
  if (unused.size > 0) throw new Error(`the simulation does not use ${[...unused].map(([file]) => file)}`);
  const directory = mkdtempSync(join(tmpdir(), 'simulation-'));
  try {
    writeFileSync(join(directory, 'runs.cjs'), outputFiles[0].contents);
    return require(join(directory, 'runs.cjs'));
  } finally {
    rmSync(directory, { recursive: true });
  }
}
