// Integrates one change automatically. If a step fails, the integration is failed with that step's log.
import { messageOf, Problem } from '../../../events/problem.js';
import { textOfBlob } from '../../../events/text-blob.js';
import type { ChangeView, RunView } from '../../../protocols/api/views.js';
import type { Project } from '../../client/project.js';
import type { Host } from '../area/host.js';
import { build } from '../build.js';
import { isChangeAtFault, supplyEvidence } from '../finish.js';
import { beginIntegration, leaveIntegration, openIntegration, passIntegration } from '../integrate.js';
import type { IntegrationStage } from '../integration-stage.js';
import { runStageHook, strategyFixedBuild } from './hooks.js';

export const STAGES = ['diff', 'build', 'test', 'integrate'] as const;
/** The reason recorded when the queue begins an integration, by which it recognises its own after being killed. */
export const QUEUE_REASON = 'aeintegratq';
const LOG_LINES = 100;

export interface AttemptOptions {
  readonly minimum: boolean;
  /** If set, a failed change is left in integration for inspection. */
  readonly precious: boolean;
  readonly keep: boolean;
  /** The stage at which to resume a change that is already being integrated. */
  readonly from: (typeof STAGES)[number];
}

/** The error, and the end of the log of the run that it came from, if any. */
export async function reportOf(project: Project, error: unknown, run: RunView | undefined): Promise<string> {
  const output = run && !run.passed ? (await project.readAll([run.output])).get(run.output) : undefined;
  const tail = output ? textOfBlob(output).trimEnd().split('\n').slice(-LOG_LINES) : [];
  return [messageOf(error), ...(tail.length > 0 ? ['', ...tail] : [])].join('\n');
}

async function runStages(stage: IntegrationStage, from: AttemptOptions['from']): Promise<void> {
  const { host, project, change } = stage;
  const subject = { project, change: change.number };
  const step = async (name: AttemptOptions['from'], letter: string, task: () => Promise<unknown>): Promise<void> => {
    if (STAGES.indexOf(name) < STAGES.indexOf(from)) return;
    await runStageHook(host, subject, `pre_${letter}`);
    await task();
    await runStageHook(host, subject, letter);
  };
  // No gate needs difference files, so this stage only runs its hooks.
  await step('diff', 'd', async () => undefined);
  await step('build', 'b', () =>
    build(stage).catch(async (error: unknown) => {
      if (!isChangeAtFault(error) || !(await strategyFixedBuild(host, subject, stage.area.directory))) throw error;
      host.say(`${project.label(change)}: building again, after the strategy program`);
      return build(stage);
    }),
  );
  await step('test', 't', () => supplyEvidence(stage));
  for (const gap of stage.gaps)
    if (gap.code === 'check-needed' && gap.failed)
      throw new Problem(`${project.label(change)}: the check "${gap.check}" has failed`);
  await runStageHook(host, subject, 'pre_ip');
}

/** Throws if the integration could not begin, or if the change must be left in integration. */
export async function attempt(
  host: Host,
  project: Project,
  change: ChangeView,
  options: AttemptOptions,
): Promise<'passed' | 'failed'> {
  const subject = { project, change: change.number };
  const warn = (error: unknown): void => host.say(`warning: ${messageOf(error)}`);
  const fresh = change.state !== 'being_integrated';
  if (fresh) await runStageHook(host, subject, 'pre_ib');
  const reason = options.precious ? `${QUEUE_REASON}, precious` : QUEUE_REASON;
  const stage = fresh
    ? await beginIntegration(host, project, change, { minimum: options.minimum || undefined, reason })
    : await openIntegration(host, project, change, 'go on with it');
  try {
    if (fresh) await runStageHook(host, subject, 'ib');
    await runStages(stage, fresh ? 'diff' : options.from);
  } catch (error) {
    if (!isChangeAtFault(error)) throw error;
    if (options.precious) {
      const hint = `Go on with: aeintegratq${project.where(change).change} -S build`;
      throw new Problem(`${messageOf(error)}; it is precious, so it stays in ${stage.area.directory}`, hint);
    }
    await runStageHook(host, subject, 'pre_if').catch(warn);
    host.say(messageOf(error));
    const begun = stage.change.history.at(-1)?.time ?? 0;
    const last = (await project.query('runs', { change: change.id })).findLast(({ time }) => time >= begun);
    await leaveIntegration(host, project, stage.change, {
      fail: true,
      reason: await reportOf(project, error, last),
      keep: options.keep,
    });
    await runStageHook(host, subject, 'if').catch(warn);
    return 'failed';
  }
  await passIntegration(stage);
  await runStageHook(host, subject, 'ip').catch(warn);
  return 'passed';
}
