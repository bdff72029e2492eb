// npm links only what package.json lists by name: from a git URL it reads that before dist/ exists.
import { execFileSync } from 'node:child_process';
import { copyFileSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';

const at = (path: string) => new URL(`../../${path}`, import.meta.url);
const built = (directory: string) => readdirSync(at(directory)).sort();
const { bin, files, man } = JSON.parse(readFileSync(at('package.json'), 'utf8'));

test('package.json lists every program', () => {
  expect(bin).toEqual(Object.fromEntries(built('dist/bin').map((name) => [name, `dist/bin/${name}`])));
});

test('package.json lists every man page', () => {
  expect(man).toEqual(built('dist/man/man1').map((name) => `dist/man/man1/${name}`));
});

test("a cluster's secrets are not packed", () => {
  const copy = mkdtempSync(join(tmpdir(), 'aegis-pack-'));
  onTestFinished(() => rmSync(copy, { recursive: true }));
  writeFileSync(join(copy, 'package.json'), JSON.stringify({ name: 'p', version: '1.0.0', files }));
  copyFileSync(at('.gitignore'), join(copy, '.gitignore'));
  mkdirSync(join(copy, 'deploy/container/secrets'), { recursive: true });
  for (const name of ['compose.yaml', 'secrets/site.key']) writeFileSync(join(copy, 'deploy/container', name), '');
  const packed = execFileSync('npm', ['pack', '--dry-run', '--json'], { cwd: copy, encoding: 'utf8' });
  expect(packed).toContain('compose.yaml');
  expect(packed).not.toContain('site.key');
});
