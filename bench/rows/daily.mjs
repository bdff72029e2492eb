// What a person waits for all day.
import { spawnSync } from 'node:child_process';
import { appendFileSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import * as bench from '../lib/harness.mjs';

const { root, sh, row, inTurn } = bench;

/** With no shell in between. */
export const command =
  (site, directory, program, args, env = {}) =>
  (round) =>
    bench.timed(() => {
      const options = { cwd: join(root, directory), env: { ...bench.envFor(site), ...env } };
      const { status, stderr } = spawnSync(program, typeof args === 'function' ? args(round) : args, options);
      if (status !== 0) throw new Error(`${program} failed: ${stderr}`);
    });

async function projectOf(name, files) {
  for (let n = 0; n < files; n++) {
    const directory = join(root, name, `part${Math.floor(n / 1000)}`, `unit${Math.floor(n / 25) % 40}`);
    if (n % 25 === 0) mkdirSync(directory, { recursive: true });
    writeFileSync(join(directory, `file${n}.c`), `int value${n} = ${n};\n`.repeat(40));
  }
  return command('daily', name, 'aegis', ['init'])();
}

/** The least that any command can do: parse its key, sign a token, make one request, and print the answer. */
const floorScript = (url) => `
  const crypto = require('node:crypto');
  const key = Buffer.from('302e020100300506032b657004220420'.padEnd(96, '1'), 'hex');
  crypto.sign(null, key, crypto.createPrivateKey({ key, format: 'der', type: 'pkcs8' }));
  require('node:http')
    .request('${url}/v1/site/me', { method: 'POST' }, (answer) => answer.on('end', process.exit).pipe(process.stdout))
    .end('{}');`;

export async function commands() {
  bench.heading('One command, on a running site');
  await bench.startSite('daily');
  await projectOf('small', 50);
  await sh(
    'daily',
    'cd small; for n in 1 2 3 4 5 6 7 8 9; do aegis start "Change $n"; done; echo >>part0/unit0/file0.c',
  );
  const works = {
    '`aegis status`': ['status'],
    'A listing': ['list', 'changes'],
    'A state change': (round) => [round % 2 ? '-Remove_Reviewer' : '-New_Reviewer', 'bo'],
  };
  writeFileSync(join(root, 'floor.cjs'), floorScript(JSON.parse(await sh('daily', 'aegis site status --json')).url));
  const [bare, floor, ...times] = await inTurn(40, [
    command('daily', '.', 'node', ['-e', '0']),
    command('daily', '.', 'node', ['floor.cjs']),
    ...Object.values(works).map((args) => command('daily', 'small', 'aegis', args)),
  ]);
  row('The floor: one signed request', floor, bare, { name: '`node -e 0`' });
  for (const [index, work] of Object.keys(works).entries())
    row(work, times[index], bare, { name: '`node -e 0`', most: work === '`aegis status`' ? 2 : undefined });
  await bench.removeSite('daily');
}

/** A step is a command's name, the directory that it runs in, and its words; or else something that is not timed. */
async function timesOf(steps, env = {}) {
  const times = new Map();
  for (const step of steps) {
    if (typeof step === 'function') await step();
    else times.set(step[0], await command('daily', step[1], step[2], step.slice(3), env)());
  }
  return times;
}

const edit = (directory, file) => () => appendFileSync(join(root, directory, 'part0/unit0', file), '\n');
const FINISH = ['aefinish', '--no-new-test', 'None'];

const inOwnDirectory = (name) =>
  timesOf([['start', name, 'aegis', 'start', 'Edit'], edit(name, 'file0.c'), ['finish', name, ...FINISH]]);

/** As in 4.25, command by command: the change is told which file it holds. */
function withNamedFile(name, round) {
  const number = String(100 + round);
  const area = `${name}.area`;
  const attributes = 'brief_description = "Edit"; cause = internal_improvement; test_exempt = true;';
  return timesOf(
    [
      () => writeFileSync(join(root, 'attributes'), `${attributes} test_baseline_exempt = true;`),
      ['aenc', '.', 'aegis', '-nc', number, '-p', name, '-file', 'attributes'],
      ['aedb', '.', 'aegis', '-db', '-dir', join(root, area)],
      ['aecp', area, 'aegis', '-cp', 'part0/unit0/file1.c'],
      edit(area, 'file1.c'),
      ['aeb', area, 'aegis', '-build'],
      ['aed', area, 'aegis', '-diff'],
      ['aede', area, 'aegis', '-de'],
      ['aerpass', '.', 'aegis', '-rpass'],
      ['aeib', '.', 'aegis', '-ib'],
      ['aeb, integrating', '.', 'aegis', '-build'],
      ['aeipass', '.', 'aegis', '-ipass'],
      // The development directory is deleted in the background, which must not slow what is timed next.
      () => sh('daily', 'while [ -n "$(ls daily/trash 2>/dev/null)" ]; do sleep 0.1; done'),
    ],
    { AEGIS_PROJECT: name, AEGIS_CHANGE: number },
  );
}

/** The commands that fill a work area, and those that build. */
const SET_ASIDE = /^(aedb|aeib|aeb)\b/;

/** Runs a change on both projects in turn, and gives a way to print the median time of some of its commands. */
async function compare(rounds, change) {
  const runs = { many: [], few: [] };
  for (let round = 0; round < rounds; round++)
    for (const name of Object.keys(runs)) runs[name].push(await change(name, round));
  const total = (name, counts) =>
    bench.median(
      runs[name].map((times) => [...times].reduce((sum, [step, time]) => sum + (counts(step) ? time : 0), 0)),
    );
  return {
    steps: [...runs.few[0].keys()],
    show: (work, counts, most) => row(work, total('many', counts), total('few', counts), { name: '50 files', most }),
  };
}

export async function wide() {
  bench.heading('A one-file change in 50,000 files, from its start to the baseline');
  await bench.startSite('daily');
  const few = await projectOf('few', 50);
  const many = await projectOf('many', 50_000);
  row('Set-up: `aegis init`', many, few, { name: '50 files' });
  const all = () => true;
  (await compare(1, inOwnDirectory)).show('Set-up: the first change, which fills the integration directory', all);
  (await compare(5, inOwnDirectory)).show('`aegis start` and `aefinish`, whole, with nothing to build', all, 3);

  // A command that could write files costs a pass over them after it has run.
  for (const name of ['few', 'many']) {
    const config = join(root, name, 'aegis.conf');
    writeFileSync(
      config,
      readFileSync(config, 'utf8').replace(/^build_command = .*/m, 'build_command = "test -d part0";'),
    );
    await inOwnDirectory(name);
  }
  (await compare(5, inOwnDirectory)).show('`aegis start` and `aefinish`, whole, with both builds', all);

  const { steps, show } = await compare(3, withNamedFile);
  show('`aenc` to `aeipass`, whole', all);
  show('`aenc` to `aeipass`, without `aedb`, `aeib` and `aeb`', (step) => !SET_ASIDE.test(step), 3);
  for (const step of steps) show(`— ${step}`, (each) => each === step);
  await bench.removeSite('daily');
}
