// Queries for one change in full, and for its current or prospective integration.

import { z } from 'zod';
import { accountId, branchId, changeId, list, number } from '../../../events/commands/parts.js';
import { isOutOfDate } from '../../../events/gates/files.js';
import { gapsOf, gatesOf } from '../../../events/gates/gates.js';
import { architecturesOf, checkCounts, currencyOf, toMoveOn, toPassIntegration } from '../../../events/gates/inputs.js';
import { SUBMITTED } from '../../../events/gates/review.js';
import { type GateStatus, refusalsOf } from '../../../events/gates/status.js';
import { baselineTestsOf, testsOf } from '../../../events/gates/tests.js';
import { basisOf } from '../../../events/history/basis.js';
import { baseOf, filesOf, placedOn } from '../../../events/history/change-view.js';
import { tryStageOf } from '../../../events/history/pushed.js';
import { filesInTheWay, treeDifferences } from '../../../events/history/tree.js';
import { rulesOf } from '../../../events/log/rules-version.js';
import { changeDigest, contentDigest } from '../../../events/model/digest.js';
import { NO_EVIDENCE } from '../../../events/model/evidence.js';
import { integrationSubjectOf } from '../../../events/model/lookups.js';
import {
  type Change,
  changeNumbers,
  changeSets,
  changes,
  checks,
  deltas,
  evidence,
  knownChangeSets,
  tips,
} from '../../../events/model/tables.js';
import { allowedSteps } from '../../../events/rules/allowed-steps.js';
import { planFor } from '../../../events/rules/integration-list.js';
import { isRestackDue, restackOf } from '../../../events/rules/restack.js';
import { type Draft, type State, scratchOn } from '../../../events/state/store.js';
import { editTimes } from '../../../projections/project/tables.js';
import { MAX_STEP_ACCOUNTS, MAX_STEP_CHANGES } from '../../../protocols/api/steps.js';
import type {
  BaseDrift,
  ChangeView,
  CheckView,
  FileView,
  TransitionView,
  TreeSpec,
} from '../../../protocols/api/views.js';
import { readText } from '../blobs.js';
import { withFacts } from '../facts.js';
import { flaggedWork } from '../way-out.js';
import { summaryOf } from './changes.js';
import { authorOf } from './provenance.js';
import { found, nameOf, namesOf, optionalText, type Queries, type Reader } from './reader.js';
import { changeCalled, namedAs, statementViews, teamName } from './team.js';
import { versionViews } from './versions.js';

const specOf = (draft: State, root: string, result: string): TreeSpec => ({
  root,
  overlay: [...treeDifferences(draft, root, result)].map(({ path, after }) => [path, after ?? null]),
});

const baseSpecOf = (draft: Draft, change: Change): TreeSpec =>
  specOf(draft, tips.need(draft, change.branch).root, baseOf(draft, change).root);

function baseDriftOf({ state, position }: Reader, change: Change): BaseDrift {
  const begun =
    change.history.findLast(({ kind }) => kind === 'develop_begin' || kind === 'import')?.record ?? position;
  const since = Math.min(Math.max(begun, change.mergedAt ?? 0), position);
  const then = state.at(since);
  return {
    from: baseSpecOf(scratchOn(then), changes.need(then, change.id)),
    to: baseSpecOf(scratchOn(state), change),
    since,
    record: position,
    begunUnder: rulesOf(state.at(begun)),
  };
}

function treesOf(state: State, change: Change): Pick<ChangeView, 'files' | 'displaced' | 'base' | 'tree'> {
  const files = filesOf(state, change);
  const delta = change.state === 'completed' ? deltas.get(state, change.branch, change.delta ?? 0) : undefined;
  if (delta !== undefined) return { files, base: { root: delta.rootBefore, overlay: [] }, tree: delta.tree };
  const draft = scratchOn(state);
  const base = baseOf(draft, change);
  const { root, tree, conflicts } = placedOn(draft, base, change, files);
  const displaced = new Set(conflicts.flatMap(({ path }) => [...filesInTheWay(draft, root, path)]));
  return {
    files: files.map((file): FileView => {
      const current = base.find(file.file);
      return isOutOfDate(file, current) ? { ...file, newer: current ?? null } : file;
    }),
    displaced: displaced.size > 0 ? [...displaced] : undefined,
    base: specOf(draft, tips.need(draft, change.branch).root, base.root),
    tree,
  };
}

const historyOf = (reader: Reader, change: Change): Promise<TransitionView[]> =>
  Promise.all(
    change.history.map(async ({ kind, what, time, record, who, name, reason, digest, carriedFrom }) => ({
      kind,
      what,
      time,
      record,
      digest: digest ?? null,
      carriedFrom,
      imported: name !== undefined,
      who: (await optionalText(reader, name)) ?? (await nameOf(reader, who)),
      account: name === undefined ? who : null,
      reason: await optionalText(reader, reason),
    })),
  );

export function checkViews(reader: Reader, change: Change): Promise<CheckView[]> {
  const isCurrent = currencyOf(reader.state, change);
  return Promise.all(
    (checks.get(reader.state, change.id) ?? []).map(async (check) => ({
      name: check.name,
      passed: check.passed,
      current: isCurrent(check),
      counts: checkCounts(reader.state, change, check),
      time: check.time,
      link: await optionalText(reader, check.link),
      who: await nameOf(reader, check.who),
    })),
  );
}

/** Whether a proposal's gate is one that people at other sites can see and meet. The rest are its home's. */
const isMetAnywhere =
  ({ state }: Change) =>
  ({ gate }: GateStatus): boolean =>
    SUBMITTED.includes(state) && (gate === 'owners' || gate === 'threads' || gate === 'check');

export async function changeView(reader: Reader, change: Change): Promise<ChangeView> {
  const { state, blobs } = reader;
  const { exemptions, changeSet, minimum, emergency } = change;
  const takes =
    changeSets.get(state, changeSet)?.takes.map((id) => knownChangeSets.need(state, id).change) ?? change.takes;
  const trees = treesOf(state, change);
  const content = contentDigest(trees.files);
  const below = change.after === null ? undefined : changes.need(state, change.after);
  const holder = changeSet === null ? undefined : flaggedWork(reader.log).sets.get(changeSet);
  const { result: gates } = await withFacts(blobs, (oracle) => gatesOf(toMoveOn(state, change, oracle)));
  const restack = restackOf(state, change);
  const inDevelopment = change.state === 'being_developed' && change.source !== 'proposed';
  return {
    ...(await summaryOf(reader, change)),
    exemptions,
    takes,
    changeSet,
    minimum,
    content,
    ...trees,
    description: await readText(blobs, change.description),
    author: await authorOf(reader, change),
    creator: await nameOf(reader, change.creator),
    developers: await namesOf(reader, change.developers),
    suspended: change.suspended,
    waiver: await optionalText(reader, change.waiver),
    waiverRef: change.waiver,
    rewordedAt: change.rewordedAt,
    textRefs: { brief: change.brief, description: change.description, author: change.author },
    architectures: architecturesOf(state, change),
    // A change that arrives in a file is given its directory afterwards.
    directory: (await optionalText(reader, change.directory)) || null,
    editedAt: editTimes.get(state, change.id) ?? 0,
    history: await historyOf(reader, change),
    after: below
      ? { id: below.id, ...namedAs(state, below), open: below.state !== 'completed' && !below.removed }
      : null,
    basis: basisOf(state, change),
    restackDue: isRestackDue(state, change) || undefined,
    restacking: restack && { from: restack.from },
    tryStage: tryStageOf(state, change),
    versions: await versionViews(reader, change),
    reviewCarried: change.approval?.carried,
    emergency: emergency && { reason: await readText(blobs, emergency.reason), gates: emergency.gates },
    heldBy: holder?.id === change.id ? undefined : holder?.number,
    digest: changeDigest(change, trees.files),
    gaps: inDevelopment ? refusalsOf(gates) : [],
    gates: change.source === 'proposed' ? gates.filter(isMetAnywhere(change)) : gates,
    baselineTests: inDevelopment && !exemptions.regression ? baselineTestsOf(state, change) : [],
    evidence: evidence.get(state, change.id, content) ?? NO_EVIDENCE,
    checks: await checkViews(reader, change),
    statements: await statementViews(reader, change),
  };
}

export const oneChangeQueries: Queries<'allowedSteps' | 'baseDrift' | 'change' | 'integration' | 'treeAbove'> = {
  treeAbove: {
    args: z.object({ change: changeId }),
    run({ state }, args) {
      const change = found(changes.get(state, args.change), 'change');
      return baseSpecOf(scratchOn(state), { ...change, after: change.id });
    },
  },
  allowedSteps: {
    args: z.object({ changes: list(changeId, MAX_STEP_CHANGES), accounts: list(accountId, MAX_STEP_ACCOUNTS) }),
    run: ({ state }, args) =>
      args.changes.map((id) => {
        const change = found(changes.get(state, id), 'change');
        return args.accounts.map((account) => allowedSteps(state, change, account));
      }),
  },
  baseDrift: {
    args: z.object({ change: changeId }),
    run: (reader, args) => baseDriftOf(reader, found(changes.get(reader.state, args.change), 'change')),
  },
  change: {
    args: z.union([
      z.object({ change: changeId }),
      z.object({ branch: branchId, number }),
      z.object({ branch: branchId, name: teamName }),
    ]),
    run(reader, args) {
      const { state } = reader;
      const change =
        'name' in args
          ? changeCalled(state, args.branch, args.name)
          : changes.get(state, 'change' in args ? args.change : changeNumbers.get(state, args.branch, args.number));
      return change === undefined || change.removed ? null : changeView(reader, change);
    },
  },
  integration: {
    args: z.object({ change: changeId }),
    async run({ state, blobs }, args) {
      const change = found(changes.get(state, args.change), 'change');
      const { result: planned } = await withFacts(blobs, ({ merge }) => planFor(state, change, merge));
      const { tree, draft, root, refusals } = planned;
      const list = planned.members.map((member) => member.change.id);
      const open = change.state === 'being_integrated';
      return {
        changes: list,
        tree,
        tests: testsOf(state, list),
        result: specOf(draft, tips.need(state, change.branch).root, root),
        gaps: refusals.length > 0 || !open ? refusals : gapsOf(toPassIntegration(state, change, tree)),
        evidence:
          (open ? evidence.get(state, change.id, integrationSubjectOf(state, change, tree)) : undefined) ?? NO_EVIDENCE,
      };
    },
  },
};
