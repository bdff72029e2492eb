// The entry of every gbs command.
import { constants } from 'node:os';
import { resolve } from 'node:path';
import { localTime } from '../../protocols/gbs/summary.js';
import { startInBackground, takeStartMs, waitUntil } from './background.js';
import { appendChecks, type Finished } from './checks.js';
import { Coverage } from './coverage.js';
import { Digests } from './digests.js';
import { runJob } from './job.js';
import { lockSystem } from './lock.js';
import { explain } from './log.js';
import { type Options, parseOptions } from './options.js';
import { type Job, planJobs } from './plan.js';
import { helpOf, type ProgramName } from './programs.js';
import { shown } from './reader.js';
import { openSystem, type System } from './system.js';

const print = (line: string) => process.stdout.write(`${line}\n`);

async function runJobs(program: ProgramName, system: System, options: Options, jobs: readonly Job[]): Promise<number> {
  const interrupt = new AbortController();
  const { signal } = interrupt;
  for (const name of ['SIGINT', 'SIGTERM', 'SIGHUP'] as const) {
    process.on(name, () => interrupt.abort(128 + constants.signals[name]));
  }
  const lock = await lockSystem(system.root, signal, ({ pid }) => {
    process.stderr.write(`${program}: waiting for the run in process ${pid} to end.\n`);
  });
  const finished: Finished[] = [];
  try {
    const digests = new Digests(`${system.root}/tmp/gbs/digests.json`);
    for (const job of jobs) {
      // Builds are independent of each other, but an audit or tool is skipped if the build that it reads has failed.
      const unbuilt = finished.some(
        ({ result: { work, build, state } }) =>
          work === 'build' && job.work !== work && build === job.build && state !== 'NORMAL',
      );
      if (signal.aborted || (unbuilt && !options.ignoreErrors)) continue;
      finished.push({ job, result: await runJob({ system, options, digests, signal }, job) });
    }
    digests.save();
  } finally {
    lock?.release();
  }
  const checksFile = process.env.AEGIS_CHECKS_FILE;
  if (checksFile) appendChecks(resolve(checksFile), finished, new Coverage(system, program));
  const results = finished.map(({ result }) => result);
  const passed = !signal.aborted && results.every(({ state }) => state === 'NORMAL');
  const state = signal.aborted ? 'KILLED' : passed ? 'NORMAL' : 'FAILED';
  if (options.json) print(JSON.stringify({ passed, state, jobs: results }, undefined, 2));
  return signal.aborted ? Number(signal.reason) : Number(!passed);
}

async function run(program: ProgramName, args: readonly string[]): Promise<number> {
  const startMs = takeStartMs();
  const options = parseOptions(program, args, new Date(startMs === undefined ? Date.now() : 0));
  if (options.help) {
    process.stdout.write(helpOf(program));
    return 0;
  }
  if (startMs !== undefined) await waitUntil(startMs);
  const system = openSystem(process.cwd(), process.env, options.assignments);
  const jobs = planJobs(program, system, options, process.cwd());
  if (!options.startAt || startMs !== undefined) return runJobs(program, system, options, jobs);
  const pid = startInBackground(system.root, options.startAt);
  const logs = shown(system.root, system.logPath);
  if (options.json) print(JSON.stringify({ pid, start: options.startAt, logs: system.logPath }));
  else print(`${program}: starts at ${localTime(options.startAt)} as process ${pid}, and logs to ${logs}.`);
  return 0;
}

export async function main(program: ProgramName) {
  // A closed pipe, as with `head`, must not abort a build. The log still gets all the output.
  for (const stream of [process.stdout, process.stderr]) stream.on('error', () => {});
  const args = process.argv.slice(2);
  try {
    process.exitCode = await run(program, args);
  } catch (error) {
    const message = explain(error);
    process.stderr.write(`${program}: ${message}\n`);
    if (args.includes('--json')) print(JSON.stringify({ passed: false, state: 'FAILED', error: message, jobs: [] }));
    process.exitCode = 1;
  }
}
