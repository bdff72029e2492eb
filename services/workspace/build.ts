// Builds a change, and records the result.
import { Problem } from '../../events/problem.js';
import { shellQuote } from '../../protocols/shell-quote.js';
import type { Identified } from '../client/commands.js';
import { architectureOf } from './architecture.js';
import { runBuild } from './run-build.js';
import { runHook } from './shell.js';
import type { Stage, StageScope } from './stage.js';

export interface BuildOptions {
  /** Targets or name=value pairs. If any are given, the build is partial and is not recorded. */
  readonly args?: readonly string[];
  readonly minimum?: boolean;
  readonly refreshMirror?: boolean;
}

export function buildCommandOf(stage: Stage, { config, project, change }: StageScope): string {
  const command = (stage.kind === 'development' ? config.development_build_command : undefined) ?? config.build_command;
  if (command) return command;
  throw new Problem(
    `${project.label(change)}: there is no build_command`,
    'Set one in aegis.conf, such as: build_command = "make";',
    'If the project has no such file yet: aegis new-file aegis.conf',
  );
}

/** Runs project_file_command before a change's first build, and again whenever the baseline has moved. */
async function announceBaseline(stage: Stage, scope: StageScope): Promise<void> {
  const { root } = scope.project.branch;
  if (stage.kind !== 'development' || !scope.config.project_file_command || stage.area.state.announced === root) return;
  await runHook(scope, 'project_file_command', scope.config.project_file_command);
  stage.area.update({ announced: root });
}

export async function build(stage: Stage, { args = [], ...options }: BuildOptions = {}): Promise<void> {
  const claim = await stage.settle(options);
  const scope = await stage.scope();
  const { project, change, host, config } = scope;
  const command = buildCommandOf(stage, scope);
  const architecture = architectureOf(config);
  await announceBaseline(stage, scope);
  host.done(`${project.label(change)}: ${stage.kind} build`);
  const suffix = () => args.map((word) => ` ${shellQuote(word)}`).join('');
  const { status, overrun, transcript, checks } = await stage.building(() =>
    runBuild(scope, stage.area, command, { suffix }),
  );
  if (args.length === 0) {
    const about = { change: change.id, ...claim };
    const commands: Identified[] = [
      { type: 'RecordBuild', ...about, architecture, passed: status === 0, output: project.text(transcript) },
      ...checks.map(
        ({ name, passed, link }): Identified => ({
          type: 'RecordCheck',
          ...about,
          check: name,
          passed,
          link: link ? project.text(link) : null,
          fromBuild: true,
        }),
      ),
    ];
    await project.act('record the build', commands, change);
    stage.area.update({ built: status === 0 ? claim.tree : undefined });
    await stage.refresh();
  }
  if (overrun)
    throw new Problem(
      `${project.label(change)}: the build failed: it ${overrun}`,
      'Fix what hangs, or raise the limit.',
    );
  if (status !== 0)
    throw new Problem(
      `${project.label(change)}: the build failed, with exit status ${status}`,
      'Fix what it reports above, and build again.',
    );
}
