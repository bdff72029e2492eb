// The example files of the GBS manual, cut from its pages and run with stand-ins for their tools.
import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { describeWithShared, sharedPath } from '../support/shared.js';
import { copying, type Files, makeSystem } from './system.js';

function examples(page: string): string[] {
  const text = readFileSync(sharedPath('manual/gbs', page), 'utf8');
  return text.match(/^#(?:=+)?\r?$[\s\S]*?#+ ?EOF ?#+/gm) ?? [];
}

/** The example of gbs.md is set in two columns, each a run of files under a `# path` line. */
function twoColumnExample(): Files {
  const rows = readFileSync(sharedPath('gbs.md'), 'utf8').split('## Example')[1]?.split('```')[1]?.split('\n') ?? [];
  const column = rows[1]?.lastIndexOf('#');
  const text = [...rows.map((row) => row.slice(0, column)), ...rows.map((row) => row.slice(column))].join('\n');
  return Object.fromEntries(
    text
      .split(/^# /m)
      .slice(1)
      .map((part) => [part.split(/\s/)[0], `# ${part}`]),
  );
}

describeWithShared('the GBS manual', () => {
  test('the example system builds, exports and passes its audit', () => {
    const system = makeSystem({
      ...twoColumnExample(),
      'res/text/': '',
      'res/app/': '',
      'dev/text/comp/case/inc/upper.h': 'int upper(int);\n',
      'dev/text/comp/case/src/upper.c': '#include "upper.h"\nint upper(int c) { return c - 32; }\n',
      'dev/app/comp/main/src/main.c':
        '#include <stdio.h>\n#include "upper.h"\nint main(int n, char **v) { putchar(upper(*v[1])); }\n',
    });
    expect(system.run('gbssysbuild')).toMatchObject({ status: 0, steps: 'text app smoke' });
    expect(execFileSync(system.path('res/app/bin/shout'), ['x'], { encoding: 'utf8' })).toBe('X');
    expect(system.run('gbssysaudit')).toMatchObject({ status: 0, stdout: expect.stringContaining('audited app') });
  });

  test('audit.gbs', () => {
    const [basic = '', full = ''] = examples('audit.gbs.txt');
    const system = makeSystem({
      ...copying(),
      'dev/a/comp/x/src/unit.cpp': '',
      'sysbuild/one/bld_flags_cpp.gbs': 'HOST=1\n',
      'sysaudit/qac/audit.gbs': basic,
      'sys/plugins/qac/audit.gbs': 'SRC .cpp\n  OUT_TYPES = .txt\n  COMMAND = touch $3\n',
      'sys/plugins/qac/bin/prqamaint.pl': '#!/bin/sh\necho maintained $1',
      'sysaudit/qacpp/audit.gbs': full,
      'switch.gbs.sh': 'GBSEXT_QACPP_PATH=$GBS_EXT_PATH/qa',
      'ext/qa/qac++': '#!/bin/sh\ncat "$6"; cd "$9"; touch unit.gout unit.met unit.err; exit 1',
      'ext/qa/errdsp': '#!/bin/sh\necho shown $6; exit 99',
    });
    const { stdout, stderr } = system.run('gbssysaudit');
    expect(stderr).toBe('');
    expect(stdout).toContain('-SD HOST=1\nshown unit.cpp\n');
    expect(system.run('gbsmaint').stdout).toContain('maintained QACPP');
  });

  test('tool.gbs', () => {
    const [implicit = '', explicit = '', full = ''] = examples('tool.gbs.txt');
    const system = makeSystem({
      ...copying(),
      'systool/api/tool.gbs': implicit,
      'systool/whole/tool.gbs': explicit,
      'systools/doxygen/tool.gbs': full,
      'systool/older/tool.gbs': `${examples('tool.gbs-older.txt')[0]}\nRUN\nCOMMAND = ECHO $DOXY_BIN $2\n`,
      'ext/bin/doxygen': '#!/bin/sh\necho $GBS_TOOL $(grep SOURCE_BROWSER "$1")',
    });
    const { stdout, stderr } = system.run('gbssystool', { env: { GBSEXT_DOXYGEN_PATH: system.path('ext') } });
    expect(stderr).toBe('');
    expect(stdout).toContain('api SOURCE_BROWSER = NO');
    expect(stdout).toContain('whole SOURCE_BROWSER = YES');
    expect(stdout).toContain('doxygen SOURCE_BROWSER = NO');
    expect(stdout).toContain('ext/bin a:GBS');
  });

  test('export.gbs', () => {
    const [component = '', install = ''] = examples('export.gbs.txt');
    const listed = (text: string, pattern: RegExp, base: string) =>
      (text.match(pattern) ?? []).map((name) => [base + name.replaceAll('\\', '/').replaceAll('%20', ' '), '']);
    const system = makeSystem({
      'sysbuild/mingw/build.gbs':
        'SRC .glb\n OUT_TYPES = .a\n COMMAND = touch $3\nSRC .glbk\n OUT_TYPES = .dll\n COMMAND = touch $3',
      'dev/a/comp/ocs/export.gbs': component,
      'dev/a/comp/ocs/src/ocs.glb': '',
      'dev/a/comp/ocs/src/ocs.glbk': '',
      'dev/b/export.gbs': install,
      'dev/a/export/': '',
      'res/a/': '',
      'res/b/': '',
      'ext/AdvancedInstaller.com': '#!/bin/sh\necho "$@" > setup.msi',
      ...Object.fromEntries(listed(component, /inc\/\w+\.h/g, 'dev/a/comp/ocs/')),
      ...Object.fromEntries(listed(install, /(app|data)\\\S+/g, 'dev/b/')),
    });
    expect(system.run('gbssysbuild', { env: { GBSEXT_ADVANCED_INSTALLER_PATH: system.path('ext') } }).stderr).toBe('');
    const expected = ['res/a/lib/mingw/ocs.a', 'dev/a/export/bin/ocs.dll', 'res/b/base/bin/DUT/CV TemplateB.dotm'];
    expect(expected.filter((name) => !system.has(name))).toEqual([]);
    expect(system.read('res/b/install/setup.msi')).toContain('/build');
  });
});
