// npm links only what package.json lists by name: from a git URL it reads that before dist/ exists.
import { readdirSync, readFileSync } from 'node:fs';
import { expect, test } from 'vitest';

const at = (path: string) => new URL(`../../${path}`, import.meta.url);
const built = (directory: string) => readdirSync(at(directory)).sort();
const { bin, man } = JSON.parse(readFileSync(at('package.json'), 'utf8'));

test('package.json lists every program', () => {
  expect(bin).toEqual(Object.fromEntries(built('dist/bin').map((name) => [name, `dist/bin/${name}`])));
});

test('package.json lists every man page', () => {
  expect(man).toEqual(built('dist/man/man1').map((name) => `dist/man/man1/${name}`));
});
