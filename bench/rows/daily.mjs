// What a person waits for all day.
import { spawnSync } from 'node:child_process';
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import * as bench from '../lib/harness.mjs';

const { root, sh, row, inTurn } = bench;

/** With no shell in between. */
export const command = (site, directory, program, args) => (round) =>
  bench.timed(() => {
    const options = { cwd: join(root, directory), env: bench.envFor(site) };
    const { status, stderr } = spawnSync(program, typeof args === 'function' ? args(round) : args, options);
    if (status !== 0) throw new Error(`${program} failed: ${stderr}`);
  });

async function projectOf(name, files) {
  for (let n = 0; n < files; n++) {
    const directory = join(root, name, `part${Math.floor(n / 1000)}`, `unit${Math.floor(n / 25) % 40}`);
    if (n % 25 === 0) mkdirSync(directory, { recursive: true });
    writeFileSync(join(directory, `file${n}.c`), `int value${n} = ${n};\n`.repeat(40));
  }
  writeFileSync(join(root, name, 'aegis.conf'), 'build_command = "true";\n');
  await sh('daily', `cd ${name}; aegis init`);
}

export async function commands() {
  bench.heading('One command, on a running site');
  await bench.startSite('daily');
  await projectOf('small', 50);
  await sh(
    'daily',
    'cd small; for n in 1 2 3 4 5 6 7 8 9; do aegis start "Change $n"; done; echo >>part0/unit0/file0.c',
  );
  const aegis = (args) => command('daily', 'small', 'aegis', args);
  const works = {
    '`aegis status`': aegis(['status']),
    'A listing': aegis(['list', 'changes']),
    'A state change': aegis((round) => [round % 2 ? '-Remove_Reviewer' : '-New_Reviewer', 'bo']),
  };
  const [bare, ...times] = await inTurn(41, [command('daily', '.', 'node', ['-e', '0']), ...Object.values(works)]);
  for (const [index, work] of Object.keys(works).entries())
    row(work, times[index], bare, { name: '`node -e 0`', most: 1.5 });
  await bench.removeSite('daily');
}

export async function wide() {
  bench.heading('A one-file change, from `aegis start` to the baseline');
  await bench.startSite('daily');
  const sizes = { few: 50, many: 50_000 };
  const whole = (name) =>
    bench.script('daily', `cd ${name}; aegis start Edit; echo >>part0/unit0/file0.c; aefinish --no-new-test None`);
  // As in 4.25: the change is told which file it holds, and its directory has no others.
  const named = (name) => (round) =>
    bench.script(
      'daily',
      `export AEGIS_PROJECT=${name} AEGIS_CHANGE=${100 + round}
      echo 'brief_description = "Edit"; cause = internal_improvement;' | aegis -nc $AEGIS_CHANGE -p ${name} -file -
      aegis -db -dir $PWD/area; cd area; aegis -cp part0/unit0/file1.c; echo >>part0/unit0/file1.c
      cd ..; aefinish --no-new-test None`,
    )();
  for (const [name, files] of Object.entries(sizes)) {
    await projectOf(name, files);
    // The first change fills the baseline and integration directories, which later ones reuse.
    await whole(name)();
  }
  for (const [work, task] of Object.entries({ "In one's own directory": whole, 'With `aedb` and `aecp`': named }))
    row(`${work}, 50,000 files`, ...(await inTurn(5, [task('many'), task('few')])), { name: '50 files', most: 3 });
  await bench.removeSite('daily');
}
