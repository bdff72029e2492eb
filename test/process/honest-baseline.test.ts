import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { projectRoot } from '../support/shared.js';
import { TestSite } from '../support/site.js';

const nodeTest = (
  body: string,
) => `const { test } = require('node:test'); const assert = require('node:assert'); const { half } = require('../half');
  test('half', () => { ${body} });\n`;
const jestTest = (body: string) => `const { half } = require('../half'); test('half', () => { ${body} });\n`;
const cTest = (condition: string) => `int half(int);\nint main(void) { return !(${condition}); }\n`;

const KINDS = {
  'node --test': {
    files: {
      'package.json': '{ "scripts": { "test": "node --test test/" } }',
      'half.js': 'exports.half = (n) => n >> 1;\n',
      'test/old.test.js': nodeTest('assert.equal(half(4), 2)'),
    },
    fix: { 'half.js': 'exports.half = (n) => n / 2;\n' },
    path: 'test/new.test.js',
    vacuous: nodeTest('assert.equal(half(8), 4)'),
    honest: nodeTest("assert.equal(half(3), require('./fixtures/half.json'))"),
    fixtures: { 'test/fixtures/half.json': '1.5' },
  },
  jest: {
    files: {
      'package.json': '{ "scripts": { "test": "jest" } }',
      'half.js': 'exports.half = (n) => n >> 1;\n',
      'test/old.test.js': jestTest('expect(half(4)).toBe(2)'),
    },
    fix: { 'half.js': 'exports.half = (n) => n / 2;\n' },
    path: 'test/new.test.js',
    // It would fail on the old code for want of its fixture, if that were not laid over too.
    vacuous: jestTest("expect(half(3)).toBeLessThanOrEqual(require('./fixtures/half.json'))"),
    honest: jestTest('expect(half(3)).toBe(1.5)'),
    fixtures: { 'test/fixtures/half.json': '1.5' },
  },
  make: {
    files: {
      Makefile:
        'TESTS = $(basename $(wildcard tests/*.c))\nhalf.o: half.c\ntests/%: tests/%.c half.o\n\t$(CC) -o $@ $^\ncheck: $(TESTS)\n\tfor t in $^; do $$t || exit 1; done\n',
      'half.c': 'int half(int n) { return n >> 1; }\n',
      'tests/old.c': cTest('half(4) == 2'),
    },
    fix: { 'half.c': 'int half(int n) { return n / 2; }\n' },
    path: 'tests/new.c',
    vacuous: cTest('half(8) == 4'),
    honest: cTest('half(-3) == -1'),
    fixtures: {},
  },
};

describe.each(Object.entries(KINDS))('with %s', (_, { files, fix, path, vacuous, honest, fixtures }) => {
  test('a test that proves nothing blocks the change, and an honest one does not', async () => {
    const site = new TestSite();
    site.cwd = join(site.root, 'half');
    site.env.PATH += `:${join(projectRoot, 'node_modules/.bin')}`;
    const write = (set: object) => Object.entries(set).map(([name, text]) => site.write(name, text));
    write({ ...files, '.gitignore': 'secret.env\n', 'secret.env': 'KEY=1\n' });
    await site.sh('aegis init; aegis start "Keep the fraction"');
    write(fix);
    expect(await site.refused('aefinish')).toContain('aefinish --no-new-test REASON');
    write({ [path]: vacuous, ...fixtures });
    expect(await site.refused('aefinish')).toContain(`${path} passed on the baseline`);
    expect(await site.refused('aegis develop-end')).toContain('does not show the fault');
    write({ [path]: honest });
    await site.sh('aefinish');
    const expected = [...Object.keys({ ...files, ...fixtures }), '.gitignore', 'aegis.conf', path].sort();
    expect((await site.sh('aegis list project_files --terse')).trim().split('\n')).toEqual(expected);
    expect(existsSync(join(site.cwd, 'secret.env'))).toBe(true);
  });
});
