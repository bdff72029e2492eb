// The linter's check of imports, run on small trees that break each of its rules.
import { spawnSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { projectRoot } from '../support/shared.js';

function check(files: Record<string, string>) {
  const root = mkdtempSync(join(tmpdir(), 'aegis-layers-'));
  onTestFinished(() => rmSync(root, { recursive: true }));
  for (const [path, text] of Object.entries(files)) {
    mkdirSync(dirname(join(root, path)), { recursive: true });
    writeFileSync(join(root, path), text);
  }
  const script = join(projectRoot, 'deploy/lint/check-imports.mjs');
  const { status, stderr } = spawnSync(process.execPath, [script, root], { encoding: 'utf8' });
  return { status, stderr };
}

const refusedWith = (words: string) => ({ status: 1, stderr: expect.stringContaining(words) });

test('imports that point down pass, and so does any import in a test, a comment or a string', () => {
  const result = check({
    'services/cli/a.ts': "import '../reader/b.js'; import '../../events/c.js';",
    'services/reader/b.ts': `// import '../cli/a.js';\nexport const text = "import '../cli/a.js'";`,
    'services/reader/b.test.ts': "import '../cli/a.js';",
    'events/c.ts': '',
  });
  expect(result).toEqual({ status: 0, stderr: '' });
});

test.each([
  "import { a } from '../cli/a.js';",
  "import type { A } from '../cli/a.js';",
  "import '../cli/a.js';",
  "export * from '../cli/a.js';",
  "export type { A } from '../cli/a.js';",
  "export const load = () => import('../cli/a.js');",
  "export type A = import('../cli/a.js').A;",
])('an upward import is refused: %s', (line) => {
  expect(check({ 'services/cli/a.ts': '', 'services/reader/b.ts': `\n${line}` })).toEqual(
    refusedWith('services/reader/b.ts:2 imports services/cli/a.ts, but cli/ is above reader/'),
  );
});

test.each([
  ['events/a.ts', '../protocols/b.js', 'events/ may not import protocols/'],
  ['protocols/a.ts', '../projections/b.js', 'protocols/ may not import projections/'],
  ['services/cli/a.ts', '../../test/b.js', 'services/ may not import test/'],
  ['services/cli/a.ts', '../classic/b.js', 'in the same layer'],
  ['services/audit/a.ts', '../storage/b.js', 'audit/ must work without storage/'],
  ['services/misc/a.ts', '../reader/b.js', 'services/misc/a.ts is in no layer'],
])('%s may not import %s', (from, to, words) => {
  expect(check({ [from]: `import '${to}';` })).toEqual(refusedWith(words));
});

test('files that form a circle are refused', () => {
  const result = check({
    'events/a.ts': "import './b.js';",
    'events/b.ts': "import './c.js';",
    'events/c.ts': "import type { A } from './a.js';",
  });
  expect(result).toEqual(refusedWith('events/a.ts, events/b.ts, events/c.ts import each other in a circle'));
});

test('folders that form a circle are refused at any depth, though no files do', () => {
  const result = check({
    'services/server/http/one/a.ts': "import '../two/deep/b.js';",
    'services/server/http/one/d.ts': '',
    'services/server/http/two/c.ts': "import '../one/d.js';",
    'services/server/http/two/deep/b.ts': '',
  });
  expect(result).toEqual(refusedWith('services/server/http/one, services/server/http/two import each other'));
});
