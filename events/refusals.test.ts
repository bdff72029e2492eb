// Reads the source, so that a new refusal cannot be left without a test.

import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect, test } from 'vitest';

const ROOT = fileURLToPath(new URL('..', import.meta.url));
const DECLARATION = 'events/refusals.ts';

const read = (path: string) => readFileSync(join(ROOT, path), 'utf8');
const isTest = (path: string) => path.endsWith('.test.ts');
const typeScriptUnder = (top: string) =>
  readdirSync(join(ROOT, top), { recursive: true })
    .filter((path) => path.endsWith('.ts'))
    .map((path) => join(top, path));

/** Each string in the value of a `code` property, which may be a union or a conditional. */
const codesIn = (text: string) =>
  [...text.matchAll(/\bcode:((?:\([^()]*\)|[^,;}])+)/g)].flatMap(([, value]) =>
    [...value.matchAll(/'([\w-]+)'/g)].map(([, code]) => code),
  );

/** The codes that a test file expects with `thenRefused`. */
const expectedIn = (text: string) =>
  [...text.matchAll(/\.thenRefused\((.*?)\);\n/gs)].flatMap(([, refusals]) => codesIn(refusals));

const files = ['events', 'services'].flatMap(typeScriptUnder).filter((path) => path !== DECLARATION);
const sources = files.filter((path) => !isTest(path)).map((path) => ({ path, codes: codesIn(read(path)) }));
const tests = files.filter(isTest).map((path) => ({ path, codes: expectedIn(read(path)) }));
const declared = codesIn(read(DECLARATION));

const isTestedBeside = (source: string, code: string) =>
  tests.some(({ path, codes }) => dirname(path) === dirname(source) && codes.includes(code));

test.each(declared)('%s has a test beside a rule that gives it', (code) => {
  const givers = sources.filter(({ codes }) => codes.includes(code));
  expect(givers.filter(({ path }) => isTestedBeside(path, code))).not.toEqual([]);
});

test('each folder of events/ tests every code that its rules give', () => {
  const untested = sources
    .filter(({ path }) => path.startsWith('events/'))
    .flatMap(({ path, codes }) =>
      codes.filter((code) => declared.includes(code) && !isTestedBeside(path, code)).map((code) => `${path}: ${code}`),
    );
  expect(untested).toEqual([]);
});

test('every code that a test expects is found in the declaration', () => {
  expect(tests.flatMap(({ codes }) => codes).filter((code) => !declared.includes(code))).toEqual([]);
});
