// What a change becomes by the commands that wait to be sent. It only guides the user: the site judges them when they arrive.
import type { ProjectCommand } from '../../events/commands/project.js';
import { changeDigest, contentDigest, isTest, isWritten, sortedFiles } from '../../events/model/digest.js';
import type { Evidence } from '../../events/model/tables.js';
import type { ChangeFile } from '../../events/model/types.js';
import type { Refusal } from '../../events/refusals.js';
import type { ChangeView } from '../../protocols/api/views.js';

export type Deferred = Extract<ProjectCommand, { type: 'EditFiles' | 'RecordBuild' | 'RecordTests' | 'RecordCheck' }>;

export const canWait = (command: ProjectCommand): command is Deferred =>
  command.type === 'EditFiles'
    ? command.put.every(({ file }) => file !== null)
    : /^Record(Build|Tests|Check)$/.test(command.type);

function gapsOf({ files, evidence, exemptions, waiver }: ChangeView, waivable: boolean): Refusal[] {
  const architecture = 'unspecified';
  const tests = files.filter((file) => isTest(file) && isWritten(file));
  const gaps: Refusal[] = files.length === 0 ? [{ code: 'no-files' }] : [];
  if (tests.length === 0 && !exemptions.test && waiver === null) gaps.push({ code: 'no-test', waivable });
  if (!evidence.builds.some(([, passed]) => passed))
    gaps.push({ code: 'no-build', architecture, failed: evidence.builds.length > 0, edited: [] });
  for (const [kind, wanted] of [
    ['test', 'pass'],
    ['baseline', 'fail'],
  ] as const) {
    for (const { path } of exemptions[kind] ? [] : tests) {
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

export function viewAfter(view: ChangeView, command: Deferred, waivable: boolean): ChangeView {
  let next = { ...view, evidence: evidenceAfter(view.evidence, command) };
  if (command.type === 'EditFiles') {
    const replaced = new Set([...command.drop, ...command.put.map(({ file }) => file)]);
    const files = sortedFiles([
      ...view.files.filter(({ file }) => !replaced.has(file)),
      ...(command.put as readonly ChangeFile[]),
    ]);
    const content = contentDigest(files);
    const evidence = content === view.content ? view.evidence : { builds: [], tests: [], regression: [] };
    next = { ...view, files, content, evidence, digest: changeDigest({ ...view, waiver: null }, files) };
  }
  return { ...next, gaps: gapsOf(next, waivable) };
}
