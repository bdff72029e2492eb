// A GBS system in a scratch directory, and the real programs run in it.
import { spawn, spawnSync } from 'node:child_process';
import {
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  realpathSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { onTestFinished } from 'vitest';
import { projectRoot } from '../support/shared.js';

/** A name that ends in a slash is a directory, and a file that starts with #! can be run. */
export type Files = Record<string, string | Buffer>;

export function makeSystem(files: Files) {
  // The space checks the quoting of every path.
  const root = realpathSync(mkdtempSync(join(tmpdir(), 'gbs system ')));
  onTestFinished(() => rmSync(root, { recursive: true, force: true }));
  const path = (name: string) => join(root, name);
  const write = (more: Files) => {
    for (const [name, text] of Object.entries(more)) {
      mkdirSync(name.endsWith('/') ? path(name) : dirname(path(name)), { recursive: true });
      if (!name.endsWith('/')) writeFileSync(path(name), text, { mode: String(text).startsWith('#!') ? 0o755 : 0o644 });
    }
  };
  write(files);
  const argv = (line: string | string[]) => {
    const [program = '', ...args] = typeof line === 'string' ? line.split(' ') : line;
    return [join(projectRoot, 'dist/bin', program), ...args];
  };
  const read = (name: string) => readFileSync(path(name), 'utf8');
  const logs = (suffix: string) =>
    (existsSync(path('silo/log')) ? readdirSync(path('silo/log')) : []).filter((name) => name.endsWith(suffix)).sort();
  return {
    path,
    write,
    read,
    logs,
    has: (name: string) => existsSync(path(name)),
    lastLog: (suffix: string) => read(`silo/log/${logs(suffix).at(-1)}`),
    start: (line: string) => spawn(process.execPath, argv(line), { cwd: root, stdio: 'ignore' }),
    run(line: string | string[], { cwd = '.', env = {} } = {}) {
      const options = { cwd: path(cwd), env: { ...process.env, ...env }, encoding: 'utf8' } as const;
      const { status, stdout, stderr } = spawnSync(process.execPath, argv(line), options);
      const made = [...stdout.matchAll(/^ {2}dev\/\S+\/src\/(\S+)$/gm)].map(([, name]) => name).sort();
      const steps = [...stdout.matchAll(/^Step (\w+)$/gm)].map(([, name]) => name).join(' ');
      return { status, stdout, stderr, made, steps };
    },
  };
}

export const CALCULATOR: Files = {
  'sysbuild/host/build.gbs': '.plugin gcc\n.include <build.gbs>\n',
  'sysaudit/strict/audit.gbs': '.plugin gcc\n.include <audit.gbs>\nSUMMARY\n  COMMAND = ECHO looked at $GBS_SUBSYS\n',
  'sys/steps.gbs': 'STEP maths\nSTEP calc\n',
  'res/maths/': '',
  'res/calc/': '',
  'dev/maths/comp/base/inc/factor.h': '#define FACTOR 2\n',
  'dev/maths/comp/base/src/one.c': 'int one(void) { return 1; }\n',
  'dev/maths/comp/scale/scope.gbs': 'base\n',
  'dev/maths/comp/scale/inc/scale.h': 'int scale(int);\n',
  'dev/maths/comp/scale/loc/private.h': '#include "factor.h"\n',
  'dev/maths/comp/scale/src/scale.c': '#include "private.h"\nint scale(int n) { return n * FACTOR; }\n',
  'dev/maths/comp/scale/src/libscale.glb': 'scale$GBS_BLD_C\nbase:one.o\n',
  'dev/maths/comp/scale/export.gbs': 'inc\n  inc/scale.h\nlib/$GBS_BUILD\n  bld\\%GBS_BUILD%\\libscale$GBS_BLD_GLB\n',
  'dev/calc/comp/main/incs_c.gbs': '$GBS_RES_PATH/maths/inc\n',
  'dev/calc/comp/main/incs_glk.gbs': '$GBS_RES_PATH/maths/lib/$GBS_BUILD\n',
  'dev/calc/comp/main/flags_c.gbs': '-DLABEL="it is"\n-DLABEL=wrong != h*\n',
  'dev/calc/comp/main/src/main.c':
    '#include <stdio.h>\n#include <scale.h>\nint main(void) { printf("%s %d\\n", LABEL, scale(21)); }\n',
  'dev/calc/comp/main/src/calc.glk': 'main.o\n+libscale.a\n-lm\n',
  'dev/calc/comp/main/src/answer.glt': 'calc.exe\n',
  'dev/calc/comp/main/export.gbs': 'RESSUB:bin\n  bld/$GBS_BUILD/calc.exe calc |ugo=rx\n',
};

/** A system that needs no compiler. */
export const copying = (command = 'cp $1 $3'): Files => ({
  'sysbuild/one/build.gbs': `SRC .in\n  OUT_TYPES = .out\n  COMMAND = ${command}\n`,
  'dev/a/comp/x/src/first.in': 'first\n',
});
