// A run of a part never reports a pass for the whole.
import { expect, test } from 'vitest';
import { type Files, makeSystem } from './system.js';

const BUILD = 'SRC .txt\n  OUT_TYPES = .out\n  COMMAND = cp $1 $3\n';
const SYSTEM: Files = {
  'sysbuild/arm/build.gbs': BUILD,
  'sysbuild/host/build.gbs': BUILD,
  'sysaudit/polite/audit.gbs': 'SRC .txt\n  OUT_TYPES = .log\n  COMMAND = grep please $1 > $3\n',
  'systool/count/tool.gbs': 'RUN\n  COMMAND = true\n',
  'dev/one/comp/a/src/first.txt': 'please\n',
  'dev/one/comp/b/src/first.txt': 'please\n',
  'dev/two/comp/a/src/first.txt': 'please\n',
  'dev/two/comp/a/src/second.txt': 'please\n',
};

function checksOf(line: string, cwd = '.', files: Files = {}) {
  const system = makeSystem({ ...SYSTEM, ...files });
  system.run(line, { cwd, env: { AEGIS_CHECKS_FILE: system.path('checks') } });
  const lines = system.read('checks').split('\n').filter(Boolean);
  return lines.map((text) => JSON.parse(text)).map(({ name, passed }) => `${passed ? '' : '!'}${name.slice(4)}`);
}

test.each([
  ['gbssysaudit', '.', ['audit:polite:one', 'audit:polite:two', 'audit:polite']],
  ['gbssysaudit one two', '.', ['audit:polite:one', 'audit:polite:two', 'audit:polite']],
  ['gbssysaudit one', '.', ['audit:polite:one']],
  ['gbssysaudit BUILD=host', '.', []],
  ['gbsaudit', 'dev/one', ['audit:polite:one']],
  ['gbsaudit a', 'dev/one', []],
  ['gbsbuild BUILD=host', 'dev/one/comp/a', []],
  ['gbsbuild BUILD=host a b', 'dev/one', ['build:host:one']],
  ['gbsmake BUILD=host first.txt', 'dev/two/comp/a', []],
  ['gbssystool', '.', ['tool:count']],
  ['gbssystool one', '.', []],
])('%s in %s', (line, cwd, checks) => expect(checksOf(line, cwd)).toEqual(checks));

test('a part that fails does speak for the whole', () => {
  const rude = { 'dev/one/comp/a/src/first.txt': 'now\n' };
  expect(checksOf('gbsaudit BUILD=arm a', 'dev/one', rude)).toEqual(['!audit:polite:one', '!audit:polite']);
});

test('an audit that was skipped for a failed build has not passed', () => {
  const broken = { 'sysbuild/arm/build.gbs': BUILD.replace('cp $1 $3', 'false') };
  expect(checksOf('gbssysall', '.', broken).filter((name) => name.includes('audit'))).toEqual([]);
});

test('steps that a whole run leaves out are not asked for', () => {
  const steps =
    'STEP one\n  BUILDS = host\nSTEP two\n  AUDITS = ! polite\nSTEP extra\n  EXEC = SPECIFY\n  COMMAND = false\n';
  expect(checksOf('gbssysaudit BUILD=host', '.', { 'sys/steps.gbs': steps })).toContain('audit:polite');
});
