// The steps that an export of one branch holds: those that it shares with its ancestors, and then its own.
import type { BranchId } from '../../../events/ids.js';
import { Problem } from '../../../events/problem.js';
import type { GitOutline, LineOutline, ShownStep } from '../../../protocols/api/git-views.js';
import type { ReadOnlyProject } from '../../reader/read-only-project.js';
import { stepsOf } from './line-steps.js';

export interface ExportLine {
  /** With only this branch and its ancestors. */
  readonly outline: GitOutline;
  /** For each of those, the last record that this branch sees of it. */
  readonly limits: ReadonlyMap<BranchId, number>;
  readonly steps: readonly (ShownStep & { readonly branch: BranchId })[];
  /** The paths that hidden deltas wrote. */
  readonly withheld: ReadonlySet<string>;
  readonly hidesImport: boolean;
}

export async function exportLineOf(project: ReadOnlyProject, includeHidden: boolean): Promise<ExportLine> {
  const whole = await project.query('gitOutline', {});
  const chain: { line: LineOutline; last: number }[] = [];
  const limits = new Map<BranchId, number>();
  let last = whole.position;
  let seen = last;
  for (const { id } of [project.branch, ...project.branch.ancestors]) {
    const line = whole.lines.find(({ branch }) => branch === id) as LineOutline;
    chain.unshift({ line, last });
    limits.set(id, seen);
    last = Math.min(last, line.forkAt ?? last);
    if (line.isPinned) seen = Math.min(seen, line.forkAt ?? seen);
  }
  if (chain.at(-1)?.line.isHidden && !includeHidden)
    throw new Problem(`${project.label()} is a local-only branch`, 'An administrator can give --include-hidden.');
  const steps: ExportLine['steps'][number][] = [];
  const withheld = new Set<string>();
  let hidesImport = false;
  let root: string | undefined;
  for (const { line, last } of chain)
    for await (const step of stepsOf(project, { branch: line.branch, after: 0, includeHidden })) {
      if (step.record > last) break;
      if (step.kind === 'held')
        throw new Problem(
          `delta ${step.holdUp.delta} rests on change ${step.holdUp.change}, which is local-only work`,
          `Export the history before it with --at delta:${step.holdUp.delta - 1}. An administrator can give --include-hidden.`,
        );
      if (step.kind === 'shown') steps.push({ ...step, branch: line.branch });
      else {
        hidesImport ||= step.isFromGit;
        const written = root
          ? await project.query('differences', { from: root, to: step.root })
          : await project.query('files', { root: step.root });
        for (const { path } of written) withheld.add(path);
      }
      root = step.root;
    }
  return { outline: { ...whole, lines: chain.map(({ line }) => line) }, limits, steps, withheld, hidesImport };
}
