import { execFileSync } from 'node:child_process';
import { rmSync, statSync, utimesSync } from 'node:fs';
import { expect, test } from 'vitest';
import { CALCULATOR, copying, makeSystem } from './system.js';

test('make redoes exactly what changed, judged by content', () => {
  const system = makeSystem(CALCULATOR);
  const make = (line = 'gbssysmake') => {
    const { made, status, stderr } = system.run(line);
    expect({ status, stderr }).toEqual({ status: 0, stderr: '' });
    return made;
  };
  expect(make('gbssysbuild')).toHaveLength(6);
  expect(execFileSync(system.path('res/calc/bin/calc'), { encoding: 'utf8' })).toBe('it is 42\n');
  expect(system.lastLog('.log.sum')).toContain('state : NORMAL\nrc : 0\n');
  utimesSync(system.path('dev/maths/comp/base/src/one.c'), 1, 1);
  expect(make()).toEqual([]);

  const header = 'dev/maths/comp/base/inc/factor.h';
  const { mtime } = statSync(system.path(header));
  system.write({ [header]: '#define FACTOR 3\n' });
  utimesSync(system.path(header), mtime, mtime);
  expect(make()).toEqual(['answer.glt', 'calc.glk', 'libscale.glb', 'scale.c']);
  expect(system.read('dev/calc/comp/main/bld/host/answer.log')).toBe('it is 63\n');

  // A nearer header hides the old one. The object comes out the same, so nothing is linked.
  system.write({ 'dev/maths/comp/scale/loc/factor.h': '#define FACTOR (1 + 2)\n' });
  expect(make()).toEqual(['scale.c']);
  system.write({ 'dev/maths/comp/base/bld/host/one.o': 'half' });
  expect(make()).toEqual(['one.c']);
  system.write({ 'dev/maths/flags_c.gbs': '-DUNUSED\n' });
  expect(make()).toEqual(['one.c', 'scale.c']);
  expect(make('gbssysmake calc FLAGS_C=-DONCE')).toEqual(['main.c']);
  expect(make('gbssysmake MAP=YES')).toEqual(['calc.glk', 'main.c']);
  expect(system.has('dev/calc/comp/main/bld/host/calc.map')).toBe(true);

  rmSync(system.path('dev/maths/comp/base/src/one.c'));
  expect(system.run('gbssysmake').stderr).toContain('libscale.glb:2: no source makes one.o.');
  expect(system.has('dev/maths/comp/base/bld/host/one.o')).toBe(false);
});

test('forced and computed includes count', () => {
  const system = makeSystem({
    ...copying(),
    'dev/a/comp/x/src/second.in': '#include NAME\n',
    'dev/a/comp/x/flags_in.gbs': '-include forced.txt\n',
    'dev/a/comp/x/inc/forced.txt': '1',
    'dev/a/comp/x/loc/any.h': '1',
  });
  system.run('gbssysmake');
  system.write({ 'dev/a/comp/x/loc/any.h': '2' });
  expect(system.run('gbssysmake').made).toEqual(['second.in']);
  system.write({ 'dev/a/comp/x/inc/forced.txt': '2' });
  expect(system.run('gbssysmake').made).toEqual(['first.in', 'second.in']);
});

test('a script and an option that a command reads count', () => {
  const system = makeSystem({
    ...copying('@convert $3'),
    'sys/sys.gbs': 'COLOUR = red\n',
    'sysbuild/one/convert.sh': 'echo $GBS_APP_COLOUR > "$1"',
  });
  system.run('gbssysmake');
  system.run('gbssysmake APP_COLOUR=blue');
  expect(system.read('dev/a/comp/x/bld/one/first.out')).toBe('blue\n');
  system.write({ 'sysbuild/one/convert.sh': 'echo new > "$1"' });
  expect(system.run('gbssysmake APP_COLOUR=blue').made).toEqual(['first.in']);
});

test('a file that a command writes is not taken for an input', () => {
  const system = makeSystem({
    'sysbuild/one/build.gbs': 'SRC .glt\n  OUT_TYPES = .log\n  COMMAND = MODE != DEBUG ; ; date +%N | tee $*\n',
    'dev/a/comp/x/src/clock.glt': '^../stamp\n',
  });
  expect(system.run('gbssysmake').made).toEqual(['clock.glt']);
  expect(system.read('dev/a/comp/x/bld/one/clock.log')).toBe(system.read('dev/a/comp/x/stamp'));
  expect(system.run('gbssysmake').made).toEqual([]);
});

test('an empty audit does not pass', () => {
  const { status, stderr } = makeSystem({ ...copying(), 'sysaudit/none/audit.gbs': '' }).run('gbssysaudit');
  expect(status).toBe(1);
  expect(stderr).toContain('sysaudit/none/audit.gbs has nothing to run.');
});

test('the local commands keep to the current component', () => {
  const system = makeSystem({ ...copying(), 'dev/a/comp/y/src/second.in': '', 'dev/a/comp/y/src/third.in': '' });
  expect(system.run('gbsbuild third.in', { cwd: 'dev/a/comp/y/src' }).made).toEqual(['third.in']);
  expect(system.run('gbsmake', { cwd: 'dev/a/comp/y' }).made).toEqual(['second.in']);
  expect(system.run('gbssysmake CUR', { cwd: 'dev/a/comp/y' }).made).toEqual(['first.in']);
});

test('exports follow their bases, modes and selectors, and are withdrawn when unlisted', () => {
  const system = makeSystem({
    ...copying(),
    'sysbuild/two/build.gbs': '',
    'res/a/': '',
    'dev/a/export/': '',
    'ext/read me.txt': 'hello',
    'dev/a/export.gbs':
      'EXPORT:doc|0755\n  EXT:read%20me.txt . |u+w\n  EXT:absent == two\nlib\n  comp/x/bld/two/first.out\n',
    'dev/a/comp/x/export.gbs': 'data\n  bld/one/first.out renamed\n',
  });
  const mode = (name: string) => (statSync(system.path(name)).mode & 0o777).toString(8);
  expect(system.run('gbssysmake BUILD=one').status).toBe(0);
  const exported = ['dev/a/export/doc', 'dev/a/export/doc/read me.txt', 'res/a/data', 'res/a/data/renamed'];
  expect(exported.map(mode)).toEqual(['755', '644', '751', '444']);
  expect(system.has('res/a/doc')).toBe(false);
  system.write({ 'dev/a/comp/x/export.gbs': '' });
  system.run('gbsexport BUILD=one', { cwd: 'dev/a' });
  expect(system.has('res/a/data/renamed')).toBe(false);
});

test('audits and steps are reported as checks', () => {
  const system = makeSystem(CALCULATOR);
  const env = { AEGIS_CHECKS_FILE: system.path('checks') };
  system.write({ 'dev/calc/comp/main/src/sloppy.c': 'void f(void) { int unused; }\n' });
  const { status, stdout } = system.run('gbssysall', { env });
  expect(status).toBe(1);
  expect(stdout).toContain('looked at maths');
  expect(system.lastLog('.html')).toContain('unused variable');
  const checks = system
    .read('checks')
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));
  expect(checks.map(({ name, passed }) => `${name} ${passed}`)).toEqual([
    'gbs:build:host:maths true',
    'gbs:build:host:calc true',
    'gbs:audit:strict:maths true',
    'gbs:audit:strict:calc false',
    'gbs:audit:strict false',
  ]);
});

test('a program on the path and a file that a command names count', () => {
  const system = makeSystem({
    'sysbuild/one/build.gbs':
      'INIT\n  SET = CC => stamp\nSRC .in\n  OUT_TYPES = .out\n  COMMAND = $CC ../banner.txt > $3; date +%N >> ../runs\n',
    'dev/a/comp/x/src/first.in': '',
    'dev/a/comp/x/banner.txt': 'old\n',
    'tools/stamp': '#!/bin/sh\necho 1; cat "$1"\n',
  });
  const make = () => system.run('gbssysmake', { env: { PATH: `${system.path('tools')}:${process.env.PATH}` } }).made;
  const output = () => system.read('dev/a/comp/x/bld/one/first.out');
  make();
  expect(make()).toEqual([]);
  system.write({ 'tools/stamp': '#!/bin/sh\necho 2; cat "$1"\n' });
  make();
  expect(output()).toBe('2\nold\n');
  system.write({ 'dev/a/comp/x/banner.txt': 'new\n' });
  make();
  expect(output()).toBe('2\nnew\n');
});
