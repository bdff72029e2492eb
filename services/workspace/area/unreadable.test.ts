import { chmodSync, mkdirSync, mkdtempSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { Area } from './area.js';
import { fingerprint } from './disk.js';
import { findEdits, missingFiles, newFiles } from './scan.js';

const NOBODY = 65534;

test('what may not be read gives a warning, and is neither deleted nor new', async () => {
  // Root may read everything.
  const isRoot = process.geteuid() === 0;
  if (isRoot) process.seteuid(NOBODY);
  const root = realpathSync(mkdtempSync(join(tmpdir(), 'unreadable-')));
  const at = (path: string) => join(root, 'area', path);
  const modes = { closed: 0, unsearchable: 0o400, unlistable: 0o100 };
  onTestFinished(() => {
    for (const name of Object.keys(modes)) chmodSync(at(name), 0o700);
    if (isRoot) process.seteuid(0);
    rmSync(root, { recursive: true });
  });
  const home = { path: (...names) => join(root, 'home', ...names) };
  const area = Area.create(home, at(''), { kind: 'development', stable: true });
  for (const name of Object.keys(modes)) mkdirSync(at(`${name}/sub`), { recursive: true });
  for (const path of ['closed/a', 'closed/sub/a', 'unsearchable/a', 'unlistable/a', 'private', 'gone']) {
    writeFileSync(at(path), path);
    area.manifest.set(path, { blob: fingerprint(area.directory, path).blob, mode: 'plain' });
  }
  for (const path of ['new', 'new-private', 'unsearchable/new']) writeFileSync(at(path), path);
  rmSync(at('gone'));
  for (const [path, mode] of Object.entries({ ...modes, private: 0, 'new-private': 0 })) chmodSync(at(path), mode);
  const warnings = vi.spyOn(process.stderr, 'write').mockReturnValue(true);

  expect(findEdits(area).map(({ path }) => path)).toEqual(['gone']);
  expect(missingFiles(area)).toEqual(['gone']);
  expect(await newFiles(area)).toEqual(['new']);
  expect(warnings.mock.calls.join('')).toMatch(/skipped ".*closed.*": permission denied/);
});
