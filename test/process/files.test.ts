import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { ALIASES, BUILD, TestProject } from '../support/project.js';

test('every file action can be withdrawn, and leaves the directory as it was', async () => {
  const site = await TestProject.make();
  await site.begin('Try things');
  const before = await site.sh('cat *.txt *.sh; ls -R');
  await site.sh(`${ALIASES} aecp greet.sh; echo x >> greet.sh; aemv notes.txt doc/notes.txt; aenf new.c; aerm test`);
  expect(await site.sh('aegis -l cf -unf; aelcf; aelcf -action remove')).toMatchInlineSnapshot(`
    "source create 1.1 doc/notes.txt
    source modify 1.1 greet.sh
    source create new.c
    source remove 1.1 notes.txt
    test remove 1.1 test/00/t0001a.sh
    doc/notes.txt
    greet.sh
    new.c
    notes.txt
    test/00/t0001a.sh
    "
  `);
  expect(await site.refused('aegis -cp greet.sh')).toContain('in the change already');
  expect(await site.refused('aegis -nf aegis.conf')).toContain('in the baseline already');
  expect(await site.refused('aegis -nf ../outside')).toContain('outside the work area');
  expect(await site.refused('aegis -nfu greet.sh')).toContain('was not made in this change');
  await site.sh(`${ALIASES} aecpu greet.sh; aemvu notes.txt; aenfu new.c; aermu test`);
  expect(await site.sh('aelcf; cat *.txt *.sh; ls -R')).toBe(before);
  await site.sh('aegis -cp -ro notes.txt; aegis -cp greet.sh; echo "#" >> greet.sh; aegis -b');
  expect(await site.refused('aegis -de')).toContain('notes.txt was copied read-only');
  expect(await site.sh('aegis -cpu -unch; aelcf')).toBe('greet.sh\n');
  await site.sh('cd; aegis -dbu 11 -ncu');
  expect(existsSync(site.cwd)).toBe(false);
  expect(await site.sh('aegis -l c -terse', { cwd: site.root })).toBe('10\n');
});

test('an out-of-date file is merged, through a rename', async () => {
  const site = await TestProject.make({
    config: `${BUILD} diff_command = "set +e; diff \${quote $original} \${quote $input} > \${quote $output}; test $$? -le 1";`,
  });
  const slow = await site.begin('Edit the end');
  await site.sh('aegis -cp notes.txt; sed -i s/seven/SEVEN/ notes.txt; aegis -b');
  await site.begin('Rename, and edit the start');
  await site.sh('aegis -mv notes.txt list.txt; sed -i s/one/ONE/ list.txt');
  await site.complete();
  expect(await site.refused('aegis -de', slow)).toContain('notes.txt is out of date');
  expect(await site.refused('aegis -diff', slow)).toContain('merged list.txt');
  expect(await site.sh('aegis -diff -only-merge; aegis -diff; cat list.txt,D; test -f list.txt,B', slow)).toBe(
    '7c7\n< seven\n---\n> SEVEN\n',
  );
  await site.complete(slow.number);
  expect(await site.baselineFile('list.txt')).toMatch(/^ONE\n.*SEVEN\n$/s);
});

test('old versions can be copied out, and a delta backed out without undoing later work', async () => {
  const site = await TestProject.make();
  for (const word of ['one', 'seven']) {
    await site.begin(`Shout ${word}`);
    await site.sh(`aegis -cp notes.txt; sed -i s/${word}/${word.toUpperCase()}/ notes.txt; aegis -nf ${word}.txt`);
    await site.complete();
  }
  await site.sh(
    'aegis -delta-name -delta 1 first; mkdir out; cd out; aegis -cp -ind -delta first .; grep one notes.txt; test ! -e one.txt',
  );
  await site.begin('Take back the first shout');
  expect(
    await site.sh('aegis -cp -delta-from-change 11 -rescind .; aegis -l cf -unf; head -1 notes.txt; tail -1 notes.txt'),
  ).toBe('source modify 1.3 notes.txt\nsource remove 1.1 one.txt\none\nSEVEN\n');
});

test('templates, hooks, name rules and attributes work, and no name becomes shell syntax', async () => {
  const site = await TestProject.make({
    config: `${BUILD} file_template = [{ pattern = ["*.c"]; body = "/* $filename, in $project */\\n"; }];
      change_file_command = "printf '%%s\\\\n' $file_list >> $$HOME/hooked"; filename_pattern_reject = ["*.bak"];
      project_specific = [{ name = "setenv:COLOUR"; value = "teal-$change"; }];`,
  });
  await site.begin('A "$(touch pwned)"\nbrief', 'cause = internal_bug; test_baseline_exempt = true;');
  const odd = 'a $(touch pwned) \'b".c';
  site.env.ODD = odd;
  await site.sh(
    'rm -f ~/hooked; aegis -nf "$ODD"; aegis -nt "t/$ODD.sh"; echo "test \\$COLOUR = teal-11" > "t/$ODD.sh"; aegis -fat Owner=me "$ODD"',
  );
  expect(site.read(odd)).toBe(`/* ${odd}, in demo */\n`);
  expect(site.read(join(site.root, 'hooked'))).toBe(`${odd}\nt/${odd}.sh\n`);
  expect(await site.refused('aegis -nf x.bak')).toContain('filename_pattern_reject');
  expect(await site.sh('aegis -l cf')).toContain('Owner = me');
  await site.sh('aegis -ca ticket=A ticket+=B "note=two words"');
  expect(await site.sh("aesub '${change attribute note}/${change_files test quote}'")).toBe(
    `two words/'t/a $(touch pwned) '\\''b".c.sh'\n`,
  );
  await site.complete();
  expect(await site.sh('find ~ -name pwned')).toBe('');
});

test('with a shared baseline and a search path, a one-file change compiles one file', async () => {
  const site = await TestProject.make({ first: false });
  await site.sh(`aegis -pa baseline_directory=${site.root}/shared`);
  await site.begin('Three files', 'cause = internal_improvement; test_exempt = true;');
  site.write(
    'aegis.conf',
    'build_command = "make -f ${source Makefile} VPATH=$search_path"; development_directory_style = { source_file_whiteout = true; };',
  );
  site.write('Makefile', 'prog: a.o b.o main.o\n\t$(CC) -o $@ $^\n');
  site.write('main.c', 'int a(void), b(void);\nint main(void) { return a() + b(); }\n');
  for (const name of ['a', 'b']) site.write(`${name}.c`, `int ${name}(void) { return 0; }\n`);
  await site.sh('aegis -nf .');
  await site.complete();
  expect(existsSync(join(site.root, 'shared/a.o'))).toBe(true);
  await site.begin('One file');
  const compiled = (output: string) => output.match(/-c -o \S+/g);
  expect(compiled(await site.sh('aegis -cp b.c; echo "/* more */" >> b.c; aegis -b; test ! -e a.c'))).toEqual([
    '-c -o b.o',
  ]);
  expect(compiled(await site.sh('aegis -de; aegis -rpass; aegis -ib; aegis -b'))).toEqual(['-c -o b.o']);
});

test.each(['symlink', 'link', 'copy'])(
  'a work area mirrors the baseline by %s, and an edit never reaches it',
  async (how) => {
    const site = await TestProject.make({
      config: `${BUILD.replace('cat ', 'rm -f greet; cat ')} development_directory_style = { source_file_${how} = true; derived_file_${how} = true; };`,
    });
    await site.begin('Edit');
    await site.sh('./greet; aegis -cp notes.txt; echo more >> notes.txt; aegis -b');
    expect(await site.sh('grep -c more "$(aegis -cd -bl)/notes.txt" || true')).toBe('0\n');
    await site.sh('echo junk > junk; aegis -clean; test ! -e junk; test -e greet.sh');
    await site.complete();
    expect(await site.baselineFile('notes.txt')).toContain('more');
  },
);
