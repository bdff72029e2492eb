// What a change still lacks before it may move on. The rules refuse with these, and `status` shows them.

import type { Hash } from '../hash.js';
import { policyOn } from '../history/baseline.js';
import { baseRootOf, filesOf } from '../history/change-view.js';
import { testAndConfigFiles } from '../history/tree.js';
import { present } from '../log/machine.js';
import { rulesOf } from '../log/rules-version.js';
import { contentDigest, isTest, isWritten } from '../model/digest.js';
import type { Evidence } from '../model/evidence.js';
import { subjectOf } from '../model/lookups.js';
import {
  branches,
  type Change,
  changeFiles,
  changes,
  checks,
  evidence,
  lastBuildRecord,
  tips,
} from '../model/tables.js';
import {
  ANY_ARCHITECTURE,
  type ChangeFile,
  type CheckPoint,
  type Gate,
  type Outcome,
  type Uuid,
  WHOLE_SUITE,
} from '../model/types.js';
import type { Refusal } from '../refusals.js';
import { type State, scratchOn } from '../state/store.js';
import { isAmong } from './conditions.js';
import { fileGaps } from './file-gates.js';

export function architecturesOf(state: State, change: Change): readonly string[] {
  const named = change.architectures ?? policyOn(state, change.branch).architectures;
  return named.length > 0 ? named : [ANY_ARCHITECTURE];
}

const covers = (wanted: string, ran: string, coversAll: boolean): boolean =>
  coversAll || wanted === ANY_ARCHITECTURE || wanted === ran;

/** The baseline's automatic tests that the changes leave alone, or the project's suite as one. */
export function regressionTests(state: State, change: Change, list: readonly Uuid[]): string[] {
  if (policyOn(state, change.branch).suite) return [WHOLE_SUITE];
  const touched = new Set(list.flatMap((id) => (changeFiles.get(state, id) ?? []).map(({ file }) => file)));
  const draft = scratchOn(state);
  return testAndConfigFiles(draft, baseRootOf(draft, change))
    .filter(({ usage, file }) => usage === 'test' && !touched.has(file))
    .map(({ path }) => path);
}

/** The tests that a list of changes brings, each as the last of them leaves it. */
export function testsOf(state: State, list: readonly Uuid[]): ChangeFile[] {
  const latest = new Map(list.flatMap((id) => changeFiles.get(state, id) ?? []).map((file) => [file.file, file]));
  return [...latest.values()].filter((file) => isTest(file) && isWritten(file));
}

export function missingBuild(state: State, change: Change, known: Evidence | undefined, architecture: string): Refusal {
  const failed = known?.builds.some(([ran, passed]) => !passed && covers(architecture, ran, false)) ?? false;
  const builtAt = change.state === 'being_developed' ? lastBuildRecord.get(state, change.id) : undefined;
  const describe = ({ action, path, mode, blob }: ChangeFile) => [`${action} ${mode} ${blob} ${path}`, path] as const;
  const then = new Map(builtAt === undefined ? [] : changeFiles.get(state.at(builtAt), change.id)?.map(describe));
  const now = new Map(builtAt === undefined ? [] : changeFiles.get(state, change.id)?.map(describe));
  const edited = new Set([...then, ...now].filter(([key]) => then.has(key) !== now.has(key)).map(([, path]) => path));
  return { code: 'no-build', architecture, failed, edited: [...edited].slice(0, 20) };
}

function testGaps(state: State, change: Change, list: readonly Change[], known: Evidence | undefined): Refusal[] {
  const { testCoversAll } = policyOn(state, change.branch);
  const { newTestRequired } = branches.need(state, change.branch).settings;
  const ids = list.map(({ id }) => id);
  const tests = testsOf(state, ids);
  const gaps: Refusal[] = [];
  for (const architecture of architecturesOf(state, change)) {
    const rows = known?.tests.filter((row) => covers(architecture, row[1], testCoversAll)) ?? [];
    const outcomes = new Map(rows.map(([kind, , path, outcome]) => [`${kind} ${path}`, outcome]));
    const lacking = (kind: 'test' | 'baseline', files: readonly ChangeFile[], ...wanted: Outcome[]): Refusal[] =>
      files.flatMap(({ path }): Refusal[] => {
        const outcome = outcomes.get(`${kind} ${path}`) ?? null;
        return outcome !== null && wanted.includes(outcome)
          ? []
          : [{ code: 'test-needed', kind, path, architecture, outcome }];
      });
    if (list.some(({ exemptions }) => !exemptions.test)) gaps.push(...lacking('test', tests, 'pass', 'skip'));
    // A trusted site has seen its test fail on the old code. This baseline may have been mended in another way.
    if (list.length === 1 && change.acceptedFrom === null && !change.exemptions.baseline && change.waiver === null) {
      // Where every change needs a test, an old test that was only kept in step need not fail, if another does.
      const proven = lacking('baseline', tests, 'fail').length < tests.length;
      const fresh = tests.filter(({ action }) => action === 'create');
      if (!newTestRequired) gaps.push(...lacking('baseline', tests, 'fail', 'skip'));
      else gaps.push(...(proven ? lacking('baseline', fresh, 'fail', 'skip') : lacking('baseline', tests, 'fail')));
    }
    const wanted =
      list.some(({ exemptions }) => !exemptions.regression) && regressionTests(state, change, ids).length > 0;
    if (wanted && !known?.regression.some((ran) => covers(architecture, ran, testCoversAll))) {
      const failed = rows
        .filter((row) => row[0] === 'regression' && !/^(pass|skip)$/.test(row[3]))
        .map((row) => row[2]);
      gaps.push({ code: 'no-regression', architecture, failed: failed.slice(0, 20) });
    }
  }
  return gaps;
}

function runGaps(state: State, change: Change, list: readonly Change[], subject: string): Refusal[] {
  const known = evidence.get(state, change.id, subject);
  const { buildCoversAll } = policyOn(state, change.branch);
  const unbuilt = architecturesOf(state, change).filter(
    (wanted) => !known?.builds.some(([ran, passed]) => passed && covers(wanted, ran, buildCoversAll)),
  );
  return [
    ...unbuilt.map((wanted) => missingBuild(state, change, known, wanted)),
    ...testGaps(state, change, list, known),
  ];
}

/** Before integration a check is about the change's content. For it, a check is about the very tree. */
export function checkGaps(state: State, change: Change, before: CheckPoint, tree?: Hash): Refusal[] {
  const { settings, staff, selfReviewIsProvisional } = branches.need(state, change.branch);
  const { requiredChecks, developerMayReview } = settings;
  const required = requiredChecks.filter((check) => check.before === before);
  if (required.length === 0) return [];
  const content = contentDigest(filesOf(state, change));
  // Self-review that nobody chose is for the one reviewer alone, not for developers who joined later.
  const mayCheckOwn = (who: string): boolean =>
    developerMayReview && (rulesOf(state) < 2 || !selfReviewIsProvisional || staff.reviewer.includes(who));
  const counted = (checks.get(state, change.id) ?? []).filter(
    (check) =>
      (tree === undefined ? check.content === content : check.tree === tree) &&
      (check.fromBuild || mayCheckOwn(check.who) || !isAmong(state, change.developers, check.who)),
  );
  return required.flatMap(({ name }): Refusal[] => {
    const latest = counted.findLast((check) => check.name === name);
    return latest?.passed ? [] : [{ code: 'check-needed', check: name, failed: latest !== undefined }];
  });
}

export function developmentGaps(state: State, change: Change): Refusal[] {
  const gaps = fileGaps(state, change);
  if (change.child !== null) return gaps;
  const untested = !change.exemptions.test && change.waiver === null && testsOf(state, [change.id]).length === 0;
  return [
    ...gaps,
    ...present<Refusal>(
      untested && { code: 'no-test', waivable: branches.need(state, change.branch).settings.newTestRequired },
    ),
    ...runGaps(state, change, [change], contentDigest(filesOf(state, change))),
    ...checkGaps(state, change, 'develop_end'),
  ];
}

export function integrationGaps(state: State, change: Change, tree: Hash): Refusal[] {
  const list = (tips.need(state, change.branch).integration?.changes ?? []).map((id) => changes.need(state, id));
  const gaps = runGaps(state, change, list, subjectOf(state, change, { content: '', tree }));
  return withoutGates([...gaps, ...checkGaps(state, change, 'integrate_pass', tree)], change.emergency?.gates ?? []);
}

const GATE_OF: Partial<Record<Refusal['code'], Gate>> = {
  'no-build': 'build',
  'no-test': 'tests',
  'test-needed': 'tests',
  'no-regression': 'tests',
  'check-needed': 'checks',
};

export const withoutGates = (gaps: readonly Refusal[], gates: readonly Gate[]): Refusal[] =>
  gaps.filter(({ code }) => !gates.some((gate) => gate === GATE_OF[code]));
