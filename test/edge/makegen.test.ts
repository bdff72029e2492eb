import { beforeAll, expect, test } from 'vitest';
import { TestProject } from '../support/project.js';
import { describeWithTools } from '../support/tools.js';

const FILES = {
  'aegis.conf': 'build_command = "aemakegen -p $project -c $change -script \'script/*\' -o Makefile && make -s";\n',
  'libdemo/libdemo.h': '#include <libdemo/answer.h>\n',
  'libdemo/answer.h': '#define ANSWER 42\nint answer(void);\n',
  'libdemo/answer.c': '#include "answer.h"\nint answer(void) { return ANSWER; }\n',
  'ask/main.c': '#include <stdio.h>\n#include <libdemo/libdemo.h>\nint main(void) { printf("%d\\n", answer()); }\n',
  'test/probe/main.c': 'int main(void) { return 0; }\n',
  'script/twice.sh': '#!/bin/sh\nask; ask\n',
  'datadir/words': 'word\n',
  'man/man1/ask.1': '.TH ask 1\n',
};

describeWithTools('aemakegen', ['make', 'gcc', 'pkgconf'], () => {
  let site: TestProject;
  beforeAll(async () => {
    site = await TestProject.make({ first: false });
    await site.begin('A C project');
    for (const [path, text] of Object.entries(FILES)) site.write(path, text);
    await site.sh(
      `aegis -nf ${Object.keys(FILES).join(' ')}; aegis -nt; echo 'test_probe && test $(ask) = 42' > test/00/t0001a.sh`,
    );
  });

  test('builds, tests, and follows headers', async () => {
    expect(await site.sh('aegis -build >&2; make -s check; bin/ask')).toBe('42\n');
    await site.sh("sed -i s/42/43/ libdemo/answer.h; touch -d '1 minute ago' */*.[co] libdemo/*.a bin/*");
    expect((await site.try('make -s check')).status).toBe(2);
    expect(await site.sh('bin/ask')).toBe('43\n');
  });

  test('installs a library that pkg-config finds', async () => {
    const installed =
      await site.sh(`aemakegen -target pkg-config -o libdemo.pc; aemakegen -script 'script/*' libdemo.pc > Makefile
      make -s install DESTDIR=$HOME/root; cd $HOME/root/usr/local; find * -type f | sort`);
    expect(installed.trim().split('\n')).toEqual([
      'bin/ask',
      'bin/twice',
      'include/libdemo/answer.h',
      'include/libdemo/libdemo.h',
      'lib/libdemo.a',
      'lib/pkgconfig/libdemo.pc',
      'share/demo/words',
      'share/man/man1/ask.1',
    ]);
    const flags =
      'PKG_CONFIG_PATH=$HOME/root/usr/local/lib/pkgconfig pkg-config --define-prefix --cflags --libs libdemo';
    expect(await site.sh(`cp ask/main.c ~; cd; gcc main.c $(${flags}) -o user; ./user`)).toMatch(/^4\d\n$/);
  });

  test('leaves settings to configure, and refuses what is not built', async () => {
    site.write('configure.ac', 'AC_INIT([demo], [1])\nAC_PROG_CC\n');
    expect(await site.sh('aemakegen configure.ac')).toMatch(/^srcdir = @srcdir@$.*^CC = @CC@$/ms);
    expect(await site.refused('aemakegen -target debian')).toContain('the target debian is not built');
  });
});
