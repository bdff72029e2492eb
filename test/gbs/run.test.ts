import { spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { expect, test } from 'vitest';
import { copying, type Files, makeSystem } from './system.js';

const soon = { timeout: 20_000 };
const step = (name: string, more = '', command = 'true') => `STEP ${name}\n  COMMAND = ${command}\n  ${more}\n`;

test('steps, ranges and aliases', () => {
  const steps = ['STEP a\n', step('b'), step('c', 'EXEC = SPECIFY'), step('d'), step('e', 'BUILDS = !one')];
  const system = makeSystem({
    ...copying(),
    'sys/steps.gbs': `${steps.join('')}${step('z', 'EXEC = ALLWAYS')}ALIAS some\n  STEPS = d, c\n`,
  });
  const ran = ['ALL', '- b', 'b -', 'some a'].map((words) => system.run(`gbssysmake ${words}`).steps);
  expect(ran).toEqual(['a b d z', 'a b z', 'b d z', 'a c d z']);
});

test('a failure stops all but FORCE, unless errors are ignored', () => {
  const system = makeSystem({
    ...copying(),
    'sys/steps.gbs': step('bad', '', 'exit 3') + step('next', '', '2-4; exit 3') + step('last', 'EXEC = FORCE'),
  });
  expect(system.run('gbssysbuild')).toMatchObject({ status: 1, steps: 'bad last' });
  expect(system.lastLog('.err')).toContain('exit 3 from the command at sys/steps.gbs:2');
  const { jobs } = JSON.parse(system.run('gbssysbuild --i --json').stdout);
  expect(jobs[0].steps.map(({ state }: { state: string }) => state)).toEqual(['FAILED', 'NORMAL', 'NORMAL']);
  expect(system.logs('.log')).toHaveLength(2);
});

test('a subsystem with a script gets its work and the outside settings, and may call gbs itself', () => {
  const system = makeSystem({
    'sysbuild/one/build.gbs': 'DEFAULTS\n  MODE = ASSERT\n',
    'switch.gbs.sh': 'export GBSEXT_X_PATH=/opt/x\r\n',
    'dev/old/subsys.gbs.sh': `echo $1 $GBS_MODE $GBSEXT_X_PATH $GBS_FLAGS_MAKE > said; "$GBS_BIN/gbsexport"`,
  });
  const env = { GBS_BIN: new URL('../../dist/bin', import.meta.url).pathname };
  expect(system.run('gbssysmake FLAGS_MAKE=-k', { env }).status).toBe(0);
  expect(system.read('dev/old/said')).toBe('make ASSERT /opt/x -k\n');
});

test('jobs run side by side', () => {
  const meet = 'touch $3; until [ -f $4/first.out -a -f $4/second.out ]; do sleep 0.05; done';
  const system = makeSystem({ ...copying(meet), 'dev/a/comp/x/src/second.in': '' });
  expect(system.run('gbssysbuild --jobs 2').status).toBe(0);
});

test('a batch run starts later and notifies', async () => {
  const system = makeSystem(copying());
  expect(system.run(['gbssysbuild', '--at', '+1s', '--c=at night', '--notify', 'echo $2 > told']).status).toBe(0);
  await expect
    .poll(() => system.has('told') && !system.has('tmp/gbs/run.lock') && system.read('told'), soon)
    .toBe('NORMAL\n');
  expect(system.lastLog('.log.sum')).toContain('comment : at night\n');
});

test.each(['SIGINT', 'SIGKILL'] as const)('%s leaves no child and nothing that counts as made', async (signal) => {
  const stall = "echo half > $3; test -f ../go || { trap '' TERM; sleep 100 & echo $! > ../pid; wait; }; cp $1 $3";
  const system = makeSystem(copying(stall));
  const child = system.start('gbssysmake');
  await expect.poll(() => system.has('dev/a/comp/x/pid') && system.read('dev/a/comp/x/pid'), soon).toMatch(/\d\n/);
  child.kill(signal);
  await once(child, 'exit');
  const state = () => spawnSync('ps', ['-o', 'stat=', '-p', system.read('dev/a/comp/x/pid').trim()]).stdout.toString();
  await expect.poll(state, soon).toMatch(/^(Z|$)/);
  if (signal === 'SIGINT') expect(system.lastLog('.log.sum')).toContain('state : KILLED\nrc : 130\n');
  system.write({ 'dev/a/comp/x/go': '' });
  expect(system.run('gbssysmake').made).toEqual(['first.in']);
});

const BUILD = 'SRC .in\n\tOUT_TYPES\t= .out\n\tCOMMAND = echo é \\\n\t  > $3\n';

test('a file saved with CRLF and a byte-order mark reads the same', () => {
  const system = makeSystem({ ...copying(), 'sysbuild/one/build.usr': `\ufeff${BUILD.replaceAll('\n', ' \r\n')}` });
  system.run('gbssysbuild');
  expect(system.read('dev/a/comp/x/bld/one/first.out')).toBe('é\n');
});

test.each([
  ['UTF-16', Buffer.from(`\ufeff${BUILD}`, 'utf16le'), '1:1'],
  ['Windows-1252', Buffer.from(BUILD, 'latin1'), '3:17'],
])('a file saved with %s is refused', (_, text, place) => {
  const system = makeSystem({ ...copying(), 'sysbuild/one/build.usr': text });
  const { stdout, stderr } = system.run('gbssysbuild');
  expect(stdout + stderr).toContain(`sysbuild/one/build.usr:${place}: this is not UTF-8 text`);
  expect(stdout + stderr).toContain('iconv -f ENCODING -t UTF-8 sysbuild/one/build.usr');
  expect(system.has('dev/a/comp/x/bld/one/first.out')).toBe(false);
});

const LINKING = 'SRC .glb\n  OUT_TYPES = .a\n  COMMAND = cat $* > $3\n';

test.each<[string, Files, string]>([
  ['--fast', {}, 'there is no option --fast.'],
  ['MODE=QUICK', {}, 'MODE cannot be "QUICK".'],
  ['FLAGS_C=-g', {}, 'FLAGS_C names no source type of this run.'],
  ['APP_X=1', {}, 'there is no option APP_X.'],
  ['BUILD=two', {}, 'there is no build "two".'],
  ['b', {}, 'there is no step "b".'],
  ['ALL', { 'sys/steps.gbs': '\nSTEP b\n' }, 'sys/steps.gbs:2: b is neither a subsystem nor a tool.'],
  ['ALL', { 'sys/steps.gbs': 'ALIAS b\n STEPS = b' }, 'sys/steps.gbs:2: the alias b includes itself.'],
  ['ALL', { 'sysbuild/one/build.gbs': 'SRC .c\n OUT = .o' }, 'build.gbs:2: SRC does not take OUT.'],
  ['ALL', { 'sysbuild/one/build.gbs': '.include build.gbs' }, 'build.gbs:1: build.gbs includes itself.'],
  ['ALL', { 'sys/steps.gbs': '# none\n' }, 'sys/steps.gbs has no steps.'],
  ['ALL', copying('0,x ; true'), 'build.gbs:3: "0,x" is not a list of exit values.'],
  ['ALL', copying('true'), 'first.in failed: it did not make first.out.'],
  ['ALL', { 'dev/a/comp/x/scope.gbs': 'y' }, 'scope.gbs:1: the subsystem a has no component "y".'],
  ['ALL', { 'dev/a/export.gbs': '../up' }, 'export.gbs:1: "../up" holds ../ or *'],
  ['ALL', { 'sysbuild/one/build.gbs': LINKING, 'dev/a/comp/x/src/l.glb': 'l.a' }, 'link files need each other'],
])('mistake %# is refused with a cause and a next step', (args, files, message) => {
  const { status, stderr } = makeSystem({ ...copying(), ...files }).run(`gbssysbuild ${args}`);
  expect(status).toBe(1);
  expect(stderr).toContain(message);
  expect(stderr).toMatch(/\n {2}[A-Z]/);
  expect(stderr).not.toMatch(/^\s+at /m);
});
