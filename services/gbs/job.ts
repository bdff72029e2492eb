// Runs the steps of one job, and writes its log and summaries.
import { hostname, machine, type } from 'node:os';
import { formatAuditPage, formatSummary, type State, type Summary } from '../../protocols/gbs/summary.js';
import { quote } from '../../protocols/gbs/variables.js';
import type { Context, Work } from './context.js';
import { writeWhole } from './files.js';
import { explain, Log } from './log.js';
import type { Job } from './plan.js';
import { shown } from './reader.js';
import { Shells } from './shells.js';
import { runStep } from './step.js';

export interface JobResult {
  readonly job: string;
  readonly work: Work;
  readonly build: string;
  readonly audit?: string;
  readonly tool?: string;
  readonly state: State;
  readonly steps: readonly { readonly name: string; readonly state: State | 'SKIPPED' }[];
  readonly errors: readonly string[];
  readonly log: string;
  readonly summary: string;
  readonly page?: string;
}

interface Run extends Pick<Context, 'system' | 'options' | 'digests'> {
  /** Aborted with the exit status when the run is interrupted. */
  readonly signal: AbortSignal;
}

/** Sums what the shell's `times` prints: user and system time, for itself and for its children. */
function cpuOf(times: string): Summary['cpuSeconds'] {
  const seconds = [...times.matchAll(/(\d+)m([\d.]+)s/g)].map(
    ([, minutes, rest]) => Number(minutes) * 60 + Number(rest),
  );
  const sum = (parity: number) => seconds.reduce((all, value, index) => (index % 2 === parity ? all + value : all), 0);
  return { user: sum(0), system: sum(1) };
}

async function notify({ options, system }: Run, job: Job, result: JobResult, log: Log) {
  if (!options.notify) return;
  const shells = new Shells();
  // A bare program name is passed the arguments automatically.
  const call = /\s/.test(options.notify) ? options.notify : `${options.notify} "$@"`;
  const exit = await shells.run({
    command: `set -- ${quote(result.summary)} ${result.state}; ${call}`,
    directory: process.cwd(),
    variables: {
      ...job.profile.variables,
      GBS_STATE: result.state,
      GBS_LOG_FILE: result.log,
      GBS_SUM_FILE: result.summary,
    },
    onOutput: log.write,
  });
  await shells.close();
  if (exit !== 0) log.error(`The --notify command failed with exit ${exit}. See ${shown(system.root, result.log)}.`);
}

async function runSteps(context: Context, job: Job): Promise<JobResult['steps']> {
  const { log, shells, options } = context;
  const results: JobResult['steps'][number][] = [];
  for (const step of job.steps) {
    const halted = results.some(({ state }) => state === 'FAILED') && !options.ignoreErrors && step.exec !== 'FORCE';
    let state: State | 'SKIPPED' = 'SKIPPED';
    if (!halted && !shells.stopped) {
      log.say(`Step ${step.name}`);
      let passed = false;
      try {
        passed = await runStep(context, job, step);
      } catch (error) {
        log.error(explain(error));
      }
      state = shells.stopped ? 'KILLED' : passed ? 'NORMAL' : 'FAILED';
    }
    if (state !== 'NORMAL') log.say(`Step ${step.name}: ${state}`);
    results.push({ name: step.name, state });
  }
  return results;
}

export async function runJob(run: Run, job: Job): Promise<JobResult> {
  const { system, options, signal } = run;
  const { name, work, build, profile } = job;
  const audit = profile.kind === 'audit' ? profile.name : undefined;
  const tool = profile.kind === 'tool' ? profile.name : undefined;
  const start = new Date();
  const cpuBefore = process.cpuUsage();
  const log = new Log(system.logPath, `${name}_${tool ?? build}_${audit ?? '-'}`, options.json);
  const shells = new Shells();
  const stop = () => void shells.close();
  signal.addEventListener('abort', stop);
  const context: Context = { ...run, shells, log, work, build, profile, audited: [] };
  const title = `${name}: ${profile.kind} ${profile.name}${audit ? ` of build ${build}` : ''}`;
  log.say(profile.definition.niceName ? `${title} (${profile.definition.niceName})` : title);
  let steps: JobResult['steps'];
  let cpu: Summary['cpuSeconds'];
  try {
    steps = await runSteps(context, job);
    cpu = cpuOf(await shells.times());
  } finally {
    await shells.close();
    signal.removeEventListener('abort', stop);
  }
  const state = signal.aborted ? 'KILLED' : steps.every((step) => step.state === 'NORMAL') ? 'NORMAL' : 'FAILED';
  if (state === 'KILLED') log.error(`${name} was interrupted.`);
  const own = process.cpuUsage(cpuBefore);
  const summary: Summary = {
    job: name,
    buildOrTool: tool ?? build,
    audit,
    machine: `${hostname()} ${type()} ${machine()}`,
    root: system.root,
    log: `${log.stem}.log`,
    stamp: log.stamp,
    start,
    end: new Date(),
    cpuSeconds: { user: cpu.user + own.user / 1e6, system: cpu.system + own.system / 1e6 },
    state,
    rc: signal.aborted ? Number(signal.reason) : Number(state !== 'NORMAL'),
    args: options.args.map(quote).join(' '),
    comment: options.comment,
  };
  const page = work === 'audit' ? `${log.stem}.html` : undefined;
  if (page) writeWhole(page, formatAuditPage(summary, context.audited));
  log.say(`${title}: ${state}. Log: ${shown(system.root, summary.log)}`);
  writeWhole(`${summary.log}.sum`, formatSummary(summary));
  const paths = { log: summary.log, summary: `${summary.log}.sum`, page };
  const result = { job: name, work, build, audit, tool, state, steps, errors: log.errors, ...paths } as const;
  await notify(run, job, result, log);
  log.close();
  return result;
}
