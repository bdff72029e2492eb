// What a change becomes by the commands that wait to be sent. It only guides the user: the site judges them when they arrive.

import type { CommandOf, ProjectCommand } from '../../events/commands/project.js';
import { EMPTY_ROOT } from '../../events/history/tree.js';
import { defaultExemptions } from '../../events/model/defaults.js';
import { changeDigest, contentDigest, isTest, isWritten, sortedFiles } from '../../events/model/digest.js';
import type { Evidence } from '../../events/model/evidence.js';
import type { ChangeFile } from '../../events/model/types.js';
import type { Refusal } from '../../events/refusals.js';
import type { BranchView, ChangeView } from '../../protocols/api/views.js';

export type Deferred = Extract<ProjectCommand, { type: 'EditFiles' | 'RecordBuild' | 'RecordTests' | 'RecordCheck' }>;

export const canWait = (command: ProjectCommand): command is Deferred =>
  command.type === 'EditFiles'
    ? command.put.every(({ file }) => file !== null)
    : /^Record(Build|Tests|Check)$/.test(command.type);

const writtenTests = (files: readonly ChangeFile[]): ChangeFile[] =>
  files.filter((file) => isTest(file) && isWritten(file));

function gapsOf({ files, evidence, exemptions, waiver }: ChangeView, waivable: boolean): Refusal[] {
  const architecture = 'unspecified';
  const tests = writtenTests(files);
  const gaps: Refusal[] = files.length === 0 ? [{ code: 'no-files' }] : [];
  if (tests.length === 0 && !exemptions.test && waiver === null) gaps.push({ code: 'no-test', waivable });
  if (!evidence.builds.some(([, passed]) => passed))
    gaps.push({ code: 'no-build', architecture, failed: evidence.builds.length > 0, edited: [] });
  for (const [kind, wanted] of [
    ['test', 'pass'],
    ['baseline', 'fail'],
  ] as const) {
    const excused = exemptions[kind] || (kind === 'baseline' && waiver !== null);
    for (const { path } of excused ? [] : tests) {
      const outcome = evidence.tests.findLast((row) => row[0] === kind && row[2] === path)?.[3] ?? null;
      if (outcome !== wanted && outcome !== 'skip')
        gaps.push({ code: 'test-needed', kind, path, architecture, outcome });
    }
  }
  return gaps;
}

function evidenceAfter(old: Evidence, command: Deferred): Evidence {
  if (command.type === 'RecordBuild') return { ...old, builds: [[command.architecture, command.passed]] };
  if (command.type !== 'RecordTests') return old;
  return {
    ...old,
    tests: [
      ...old.tests,
      ...command.results.map(({ path, outcome }) => [command.kind, command.architecture, path, outcome] as const),
    ],
  };
}

/** A change's first test cancels its test exemptions, and they come back when its last test goes. */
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

function edited(view: ChangeView, { put, drop }: CommandOf<'EditFiles'>, branch: BranchView): ChangeView {
  const replaced = new Set([...drop, ...put.map(({ file }) => file)]);
  const files = sortedFiles([
    ...view.files.filter(({ file }) => !replaced.has(file)),
    ...(put as readonly ChangeFile[]),
  ]);
  const content = contentDigest(files);
  const { exemptions, suspended } = exemptionsAfter(view, files, branch);
  return {
    ...view,
    files,
    content,
    exemptions,
    suspended,
    evidence: content === view.content ? view.evidence : { builds: [], tests: [], regression: [] },
    digest: changeDigest({ exemptions, waiver: view.waiverRef }, files),
  };
}

export function viewAfter(view: ChangeView, command: Deferred, branch: BranchView): ChangeView {
  const next =
    command.type === 'EditFiles'
      ? edited(view, command, branch)
      : { ...view, evidence: evidenceAfter(view.evidence, command) };
  return { ...next, gaps: gapsOf(next, branch.settings.newTestRequired) };
}
