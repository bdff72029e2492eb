// Evaluates the gates of a change in development from its view, for content that the site has not seen yet.
import { checksRequired } from '../../events/gates/checks.js';
import { gatesOf } from '../../events/gates/gates.js';
import type { GateStatus } from '../../events/gates/status.js';
import { regressionTestsAmong, writtenTests } from '../../events/gates/tests.js';
import { NO_EVIDENCE } from '../../events/model/evidence.js';
import type { Conflict } from '../../events/model/types.js';
import type { BranchView, ChangeView } from '../../protocols/api/views.js';

/** Builds, tests and checks apply to exact contents, so any edit invalidates them all. */
export const withoutEvidence = (view: ChangeView): ChangeView => ({
  ...view,
  evidence: NO_EVIDENCE,
  checks: view.checks.map((check) => ({ ...check, current: false })),
});

/** Returns the paths edited since the last successful build, including the newly edited `paths`. */
export function editedSinceBuild(view: ChangeView, paths: readonly string[]): string[] {
  const earlier = view.gaps.flatMap((gap) => (gap.code === 'no-build' ? gap.edited : []));
  const wasBuilt = earlier.length > 0 || view.evidence.builds.some(([, passed]) => passed);
  return wasBuilt ? [...new Set([...earlier, ...paths])] : [];
}

/** Only the site can detect new conflicts. A known conflict is kept as long as its file keeps the same path. */
function knownConflicts({ gaps, files }: ChangeView): Conflict[] {
  const conflicts = gaps.flatMap((gap) => (gap.code === 'conflict' ? [gap.conflict] : []));
  return conflicts.filter(({ file, path }) => files.some((each) => each.file === file && each.path === path));
}

export function gatesOfView(
  view: ChangeView,
  { settings, policy }: BranchView,
  edited: readonly string[],
): GateStatus[] {
  const { files } = view;
  return gatesOf({
    files: {
      files,
      outOfDate: new Set(files.filter(({ newer }) => newer !== undefined)),
      conflicts: knownConflicts(view),
      mayBeEmpty: view.takes.length > 0,
    },
    runs: {
      architectures: view.architectures,
      policy,
      newTestRequired: settings.newTestRequired,
      exemptions: view.exemptions,
      isWaived: view.waiver !== null,
      asksForNewTest: true,
      asksForBaselineTest: true,
      tests: writtenTests(files),
      hasRegressionTests: regressionTestsAmong(view.baselineTests, files).length > 0,
      evidence: view.evidence,
      editedSinceBuild: () => edited,
    },
    checks: { required: checksRequired(settings, 'develop_end'), reports: view.checks },
  });
}
