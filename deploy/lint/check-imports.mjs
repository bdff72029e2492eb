// Fails on an import from a higher layer, or an import cycle. Type imports and dynamic imports count; tests do not. An
// optional argument names a directory to check instead of this project.
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { parse } from '@babel/parser';
import { faultsIn, SOURCE_FOLDERS } from './layers.mjs';

process.chdir(process.argv[2] ?? fileURLToPath(new URL('../..', import.meta.url)));

/** The string literals that name modules: in `import`, `export … from` and `import()`, as a value or as a type. */
function specifiersIn(node, found = []) {
  const literal = node.type === 'TSImportType' ? node.argument : node.source;
  if (literal?.type === 'StringLiteral') found.push(literal);
  for (const child of Object.values(node).flat()) if (child?.type) specifiersIn(child, found);
  return found;
}

function importsOf(from) {
  const tree = parse(readFileSync(from, 'utf8'), {
    sourceFilename: from,
    sourceType: 'module',
    createImportExpressions: true,
    attachComment: false,
    plugins: from.endsWith('.tsx') ? ['typescript', 'jsx'] : [['typescript', { dts: from.endsWith('.d.ts') }]],
  });
  return specifiersIn(tree.program)
    .filter(({ value }) => value.startsWith('.'))
    .map(({ value, loc }) => {
      const named = join(dirname(from), value);
      const to = ['.ts', '.tsx'].map((suffix) => named.replace(/\.js$/, suffix)).find(existsSync) ?? named;
      return { from, line: loc.start.line, to };
    });
}

const files = SOURCE_FOLDERS.filter(existsSync)
  .flatMap((folder) => readdirSync(folder, { recursive: true }).map((path) => join(folder, path)))
  .filter((path) => /(?<!\.test)\.tsx?$/.test(path))
  .sort();
const faults = faultsIn(files, files.flatMap(importsOf));
for (const fault of faults) console.error(`${fault}\n`);
console.log(`Checked the imports of ${files.length} files. Faults: ${faults.length}.`);
process.exitCode = faults.length === 0 ? 0 : 1;
