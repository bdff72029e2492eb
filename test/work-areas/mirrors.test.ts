import { statSync } from 'node:fs';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { TestProject } from '../support/project.js';
import { Terminal } from './day/terminal.js';

const MAKEFILE = 'out: a.o b.o\n\tcat $^ > $@\n%.o: %.c\n\tcat $< > $@\n';
const STYLES = {
  symlink: 'create_symlinks_before_build = true; remove_symlinks_after_build = false;',
  link: 'development_directory_style = { source_file_link = true; derived_file_link = true; };',
  copy: 'development_directory_style = { source_file_copy = true; derived_file_copy = true; };',
  path: 'development_directory_style = { source_file_whiteout = true; };',
};
let site: TestProject;
let terminal: Terminal;

beforeAll(async () => {
  site = await TestProject.make({ first: false });
  terminal = new Terminal({ ...site.env, AEGIS_PROJECT: undefined });
});
afterAll(() => terminal.close());

describe.each(Object.keys(STYLES))('with the style %s', (style) => {
  const directory = (number: number) => `${site.root}/${style}.${number}`;
  const read = (number: number, path: string) => site.read(`${directory(number)}/${path}`);
  const write = (number: number, path: string, text: string) => site.write(`${directory(number)}/${path}`, text);
  const baseline = (path: string) => site.read(`${site.root}/${style}/baseline/${path}`);
  async function aegis(cwd: string, line: string) {
    const { status, stdout, stderr } = await terminal.run(cwd, ['aegis', ...line.split(' ')]);
    expect(status ?? 0, `${line}: ${stderr}`).toBe(0);
    return stdout + stderr;
  }
  async function inside(number: number, ...lines: string[]) {
    let output = '';
    for (const line of lines) output += await aegis(directory(number), line);
    return output;
  }
  async function outside(number: number, ...lines: string[]) {
    for (const line of lines) await aegis(site.root, `${line} -p ${style} -c ${number}`);
  }
  const begin = (number: number) => outside(number, '-nc -f change.attr', `-db -dir ${directory(number)}`);
  const integrate = (number: number) => outside(number, '-b', '-de', '-rpass', '-ib', '-b');

  beforeAll(async () => {
    site.write(
      `${site.root}/change.attr`,
      'brief_description = "x"; cause = internal_improvement; test_exempt = true; test_baseline_exempt = true;',
    );
    await aegis(site.root, `-npr ${style} -version - -file project.attr -dir ${site.root}/${style}`);
    for (const role of ['-nd', '-nrv', '-ni']) await aegis(site.root, `${role} ann -p ${style}`);
    await begin(10);
    const build = style === 'path' ? 'make -f ${source Makefile} VPATH=$search_path' : 'make';
    write(10, 'aegis.conf', `build_command = "${build}"; ${STYLES[style]}`);
    write(10, 'Makefile', MAKEFILE);
    write(10, 'a.c', 'a\n');
    write(10, 'b.c', 'b\n');
    await inside(10, '-nf aegis.conf Makefile a.c b.c');
    await integrate(10);
    await outside(10, '-ipass');
    await begin(11);
    await begin(12);
  });

  test('make rebuilds after an integration that began before the last build', async () => {
    await inside(11, '-cp a.c');
    write(11, 'a.c', 'A\n');
    await inside(12, '-cp b.c');
    write(12, 'b.c', 'B\n');
    await integrate(12);
    await inside(11, '-b');
    expect(read(11, 'out')).toBe('A\nb\n');
    expect(baseline('out')).toBe('a\nb\n');
    await outside(12, '-ipass');
    expect(statSync(`${site.root}/${style}/baseline/b.c`).mtimeMs).toBeGreaterThan(
      statSync(`${directory(11)}/out`).mtimeMs,
    );
    await inside(11, '-b');
    expect(read(11, 'out')).toBe('A\nB\n');
    expect(baseline('out')).toBe('a\nB\n');
  });

  test('make rebuilds after a file is withdrawn, or replaced by an older one', async () => {
    await inside(11, '-cpu a.c', '-b');
    expect(read(11, 'out')).toBe('a\nB\n');
    await inside(11, '-cp a.c');
    await site.sh('echo old > a.c; touch -d 2001-01-01 a.c', { cwd: directory(11) });
    await inside(11, '-b');
    expect(read(11, 'out')).toBe('old\nB\n');
  });

  if (style !== 'link' && style !== 'symlink') return;

  test.runIf(style === 'link')('an edit to a hard link that no other work area shares stays an edit', async () => {
    await site.sh('echo "# mine" >> b.c', { cwd: directory(11) });
    await inside(11, '-cp b.c');
    expect([read(11, 'b.c'), baseline('b.c')]).toEqual(['B\n# mine\n', 'B\n']);
    await inside(11, '-cpu b.c');
  });

  test('a write through a link reaches no other change, and is kept', async () => {
    await begin(13);
    await site.sh('echo typed >> b.c; echo spoilt > a.o', { cwd: directory(13) });
    expect(await inside(11, 'status')).not.toContain('b.c');
    const [, snapshot] = /kept in (\S+)\. /.exec(await inside(11, 'add', '-b'));
    expect(site.read(`${snapshot}/b.c`)).toBe('B\ntyped\n');
    expect(read(11, 'out')).toBe('old\nB\n');
    expect([baseline('b.c'), baseline('a.o'), read(13, 'b.c')]).toEqual(['B\n', 'a\n', 'B\n']);
  });

  test('a file that joins a change is private', async () => {
    await inside(13, 'update', '-nf out', '-mv b.c c.c', '-cp a.c');
    await site.sh('for f in out c.c a.c; do test ! -L $f; echo x > $f; done', { cwd: directory(13) });
    expect(['out', 'b.c', 'a.c'].map(baseline)).toEqual(['a\nB\n', 'B\n', 'a\n']);
  });

  if (style !== 'symlink') return;

  test('the next command repairs what a killed one left', async () => {
    const kill = (line: string, stopAfter: number) =>
      terminal.run(site.root, ['aegis', ...`${line} -p ${style}`.split(' ')], {
        stopAfter,
        onStop: async () => 'SIGKILL',
      });
    async function unless(state: string, number: number, line: string) {
      const { stdout } = await terminal.run(site.root, ['aesub', '-p', style, '-c', `${number}`, '$state']);
      if (stdout.trim() !== state) await outside(number, line);
    }
    const points = (process.env.KILL_POINTS ?? '14').split(' ').map(Number);
    for (const [index, point] of points.entries()) {
      const number = 20 + index;
      await outside(number, '-nc -f change.attr');
      await kill(`-db -c ${number} -dir ${directory(number)}`, point);
      await unless('being_developed', number, `-db -dir ${directory(number)}`);
      await outside(number, '-cp b.c');
      write(number, 'b.c', `${point}\n`);
      await outside(number, '-b', '-de', '-rpass');
      await kill(`-ib -c ${number}`, point);
      await unless('being_integrated', number, '-ib');
      await outside(number, '-b');
      await kill(`-ipass -c ${number}`, point);
      await unless('completed', number, '-ipass');
      await inside(11, '-b');
      expect([read(11, 'out'), baseline('out')]).toEqual([`old\n${point}\n`, `a\n${point}\n`]);
    }
  });
});
