// Predicts a change's state after the commands that are queued offline. This is only advisory: the site validates the
// commands when they arrive.

import type { CommandOf, ProjectCommand } from '../../events/commands/project.js';
import { mayCheckOwnChange } from '../../events/gates/checks.js';
import { isOutOfDate } from '../../events/gates/files.js';
import { refusalsOf } from '../../events/gates/status.js';
import { regressionTestsAmong, writtenTests } from '../../events/gates/tests.js';
import { EMPTY_ROOT } from '../../events/history/tree.js';
import { PathClaims } from '../../events/merge/classify.js';
import { defaultExemptions } from '../../events/model/defaults.js';
import { changeDigest, contentDigest, pathsEdited, sortedFiles } from '../../events/model/digest.js';
import { completesRegression, withBuild, withTests } from '../../events/model/evidence.js';
import type { ChangeFile } from '../../events/model/types.js';
import type { Resolved } from '../../protocols/api/site-calls.js';
import type { BranchView, ChangeView, FileView } from '../../protocols/api/views.js';
import { editedSinceBuild, gatesOfView, withoutEvidence } from './view-gates.js';

export type Deferred = Extract<ProjectCommand, { type: 'EditFiles' | 'RecordBuild' | 'RecordTests' | 'RecordCheck' }>;

type Viewer = Pick<Resolved, 'me' | 'branch'>;

export const canWait = (command: ProjectCommand): command is Deferred =>
  command.type === 'EditFiles'
    ? command.put.every(({ file }) => file !== null)
    : /^Record(Build|Tests|Check)$/.test(command.type);

/** Adding a change's first test suspends its test exemptions, and removing its last test restores them. */
function exemptionsAfter(
  view: ChangeView,
  files: readonly ChangeFile[],
  branch: BranchView,
): Pick<ChangeView, 'exemptions' | 'suspended'> {
  const { exemptions, suspended } = view;
  if (writtenTests(files).length === 0) return { exemptions: suspended ?? exemptions, suspended: null };
  if (writtenTests(view.files).length > 0 || !exemptions.test || view.takes.length > 0)
    return { exemptions, suspended };
  const settings = { ...branch.settings, defaultTestExemption: false };
  const { baseline } = defaultExemptions(settings, 'internal_bug', branch.root === EMPTY_ROOT);
  return { exemptions: { ...exemptions, test: false, baseline }, suspended: exemptions };
}

/** A re-recorded file is still out of date, unless it was merged with the baseline's current version. */
function withNewer(file: ChangeFile, newer: FileView['newer']): FileView {
  return newer !== undefined && isOutOfDate(file, newer ?? undefined) ? { ...file, newer } : file;
}

function stillDisplaced({ displaced }: ChangeView, files: readonly ChangeFile[]): ChangeView['displaced'] {
  const own = new Set(files.map(({ file }) => file));
  const claims = new PathClaims();
  for (const { path, blob } of files) if (blob !== null) claims.claim(path);
  return displaced?.filter(({ file, path }) => !own.has(file) && claims.obstacleTo(path) !== undefined);
}

function afterEdits(view: ChangeView, { put, drop }: CommandOf<'EditFiles'>, branch: BranchView): ChangeView {
  const replaced = new Set([...drop, ...put.map(({ file }) => file)]);
  const newer = new Map(view.files.map((file) => [file.file, file.newer]));
  const files = sortedFiles([
    ...view.files.filter(({ file }) => !replaced.has(file)),
    ...(put as readonly ChangeFile[]).map((file) => withNewer(file, newer.get(file.file))),
  ]);
  const content = contentDigest(files);
  const { exemptions, suspended } = exemptionsAfter(view, files, branch);
  return {
    ...(content === view.content ? view : withoutEvidence(view)),
    files,
    displaced: stillDisplaced(view, files),
    content,
    exemptions,
    suspended,
    digest: changeDigest({ exemptions, waiver: view.waiverRef }, files),
  };
}

function afterTests(view: ChangeView, run: CommandOf<'RecordTests'>): ChangeView {
  const regressionTests = regressionTestsAmong(view.baselineTests, view.files);
  const complete = run.kind === 'regression' && completesRegression(view.evidence, run, regressionTests);
  return { ...view, evidence: withTests(view.evidence, { ...run, complete }) };
}

/** Only a change's developer works on it offline, so the report is their own. */
function afterCheck(view: ChangeView, command: CommandOf<'RecordCheck'>, { me, branch }: Viewer): ChangeView {
  const isReviewer = branch.staffIds.reviewer.includes(me.id);
  const counts =
    command.fromBuild || mayCheckOwnChange(branch.settings, branch.selfReview === 'provisional', isReviewer);
  const report = {
    name: command.check,
    passed: command.passed,
    current: true,
    counts,
    link: null,
    who: me.name,
    time: Date.now(),
  };
  return { ...view, checks: [...view.checks, report] };
}

function applied(view: ChangeView, command: Deferred, viewer: Viewer): ChangeView {
  switch (command.type) {
    case 'EditFiles':
      return afterEdits(view, command, viewer.branch);
    case 'RecordBuild':
      return { ...view, evidence: withBuild(view.evidence, command) };
    case 'RecordTests':
      return afterTests(view, command);
    case 'RecordCheck':
      return afterCheck(view, command, viewer);
  }
}

export function viewAfter(view: ChangeView, command: Deferred, viewer: Viewer): ChangeView {
  const next = applied(view, command, viewer);
  const edited =
    command.type === 'RecordBuild' && command.passed ? [] : editedSinceBuild(view, pathsEdited(view.files, next.files));
  const gates = gatesOfView(next, viewer.branch, edited);
  return { ...next, gates, gaps: refusalsOf(gates) };
}
