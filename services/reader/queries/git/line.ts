// A branch's history as the steps from which git's commits are made: its own deltas, and what it takes in from its parent.
import { z } from 'zod';
import { branchId } from '../../../../events/commands/parts.js';
import { EMPTY_ROOT, treeDifferences } from '../../../../events/history/tree.js';
import type { BranchId } from '../../../../events/ids.js';
import { timeOfRecord } from '../../../../events/log/rows.js';
import { rulesOf } from '../../../../events/log/rules-version.js';
import { receiptsFor } from '../../../../events/model/lookups.js';
import { HIDDEN_CHANGE, hasMark } from '../../../../events/model/marks.js';
import {
  type Branch,
  branches,
  type Change,
  changeFiles,
  changes,
  type Delta,
  deltas,
  tips,
} from '../../../../events/model/tables.js';
import type { State } from '../../../../events/state/store.js';
import type { Hider, WayOut } from '../../../../events/way-out/way-out.js';
import type { LineStep, TreeEdit } from '../../../../protocols/api/git-views.js';
import { Pace } from '../../../platform/pace.js';
import { judgedNow } from '../../way-out.js';
import { readAttributes } from '../changes.js';
import { inOrderOfCustody, isDate } from '../provenance.js';
import { found, type Queries, type Reader } from '../reader.js';
import {
  claimOf,
  firstReleasePeopleOf,
  importedTextOf,
  messageOf,
  peopleOf,
  textOf,
  wasImported,
} from './commit-text.js';
import { firstWhere } from './first-where.js';
import { fitForGit } from './fit-edits.js';
import { firstDeltaOf, openedAt, trunkHasGitName } from './outline.js';

const PAGE_STEPS = 500;
const PAGE_EDITS = 20_000;

/** A record at which the branch's tree may have changed, and the delta that changed it. */
interface Occasion {
  readonly record: number;
  readonly own?: Delta;
  readonly above?: Delta;
}

async function deltasAfter(reader: Reader, branch: BranchId, record: number): Promise<Delta[]> {
  const later: Delta[] = [];
  for await (const [, delta] of reader.rows<Delta>({ prefix: deltas.prefix(branch), reverse: true })) {
    if (delta.record <= record) break;
    later.push(delta);
  }
  return later.reverse();
}

/** The first deltas after a record. The tip at that record has the number to go on from. */
async function pageAfter(reader: Reader, branch: BranchId, record: number): Promise<Delta[]> {
  const prefix = deltas.prefix(branch);
  const last = record === 0 ? 0 : (tips.get(reader.state.at(record), branch)?.delta ?? 0);
  const page: Delta[] = [];
  for await (const [, delta] of reader.rows<Delta>({ prefix, after: prefix + String(last).padStart(10, '0') })) {
    if (page.push(delta) === PAGE_STEPS) break;
  }
  return page;
}

/** The first release made no commit for what a branch took in, so those begin at `raised`. */
async function occasionsOf(reader: Reader, branch: Branch, after: number, raised: number): Promise<Occasion[]> {
  const { state } = reader;
  const own = await pageAfter(reader, branch.id, after);
  const occasions: Occasion[] = own.map((delta) => ({ record: delta.record, own: delta }));
  const first = await firstDeltaOf(reader, branch.id);
  const start = Math.max(raised, branch.pinnedAt === null ? (first?.record ?? Infinity) : openedAt(state, branch));
  const end = own.length === PAGE_STEPS ? (own.at(-1)?.record ?? 0) : reader.position;
  if (branch.parent === null || start > end) return occasions;
  if (start > after && start !== first?.record) occasions.push({ record: start });
  for (let each = branch; each.parent !== null && each.pinnedAt === null; each = branches.need(state, each.parent))
    for (const above of await deltasAfter(reader, each.parent, Math.max(after, start)))
      if (above.record <= end) occasions.push({ record: above.record, above });
  return occasions.sort((left, right) => left.record - right.record);
}

/** The tree of the last step at or before a record. */
function rootOfLineAt(state: State, branch: Branch, record: number, raised: number): string {
  const tip = record === 0 ? undefined : tips.get(state.at(record), branch.id);
  if (tip && record >= raised && (tip.delta > 0 || branch.pinnedAt !== null)) return tip.root;
  if (tip && tip.delta > 0) return deltas.need(state, branch.id, tip.delta).root;
  if (branch.parent === null) return EMPTY_ROOT;
  return rootOfLineAt(state, branches.need(state, branch.parent), branch.pinnedAt ?? record, raised);
}

function editsBetween(state: State, wayOut: WayOut, from: string, to: string) {
  const edits: TreeEdit[] = [];
  let hider: Hider | undefined;
  for (const { path, before, after } of treeDifferences(state, from, to)) {
    const was = before && wayOut.goesToGit(before) ? before : undefined;
    const is = after && wayOut.goesToGit(after) ? after : undefined;
    hider ??= (was && wayOut.hiderOfEdits(was)) ?? (is && wayOut.hiderOfEdits(is));
    if (was?.blob !== is?.blob || was?.mode !== is?.mode)
      edits.push({ path, mode: is?.mode ?? 'plain', blob: is?.blob ?? null });
  }
  return { edits, hider };
}

async function isMarkedAt(reader: Reader, { id }: Change, record: number): Promise<boolean> {
  const { localOnly, attributes } = changes.need(reader.state.at(record), id);
  if (localOnly || attributes === null) return localOnly;
  return hasMark({ attributes: await readAttributes(reader.blobs, attributes) }, HIDDEN_CHANGE);
}

/** If the delta was hidden when it was made and is not now, the record that lifted its mark. */
async function releaseOf(reader: Reader, list: readonly Change[], made: number): Promise<number | undefined> {
  const isHiddenAt = async (record: number): Promise<boolean> =>
    (await Promise.all(list.map((change) => isMarkedAt(reader, change, record)))).every(Boolean);
  if (!(await isHiddenAt(made))) return undefined;
  const isShownAt = async (record: number) => record >= reader.position || !(await isHiddenAt(record));
  // A mark may have been set and lifted more than once, so the search must not depend on the length of the log.
  let span = 1;
  while (!(await isShownAt(made + span))) span *= 2;
  return firstWhere(made, made + span, isShownAt);
}

interface Terms {
  readonly wayOut: WayOut;
  readonly includeHidden: boolean;
  /** The first record under rules version 2. */
  readonly raised: number;
  readonly hasGitName: boolean;
}

async function describe(reader: Reader, { wayOut, raised, hasGitName, includeHidden }: Terms, delta: Delta) {
  const isFirstRelease = delta.record < raised;
  const fixedAt = Math.min(Math.max(delta.record, raised), reader.position);
  const then = { ...reader, state: reader.state.at(fixedAt) };
  const list = delta.changes.map((id) => changes.need(then.state, id));
  const lead = list.at(-1) as Change;
  const shown = list.filter(({ id }) => wayOut.shows({ id, files: changeFiles.get(then.state, id) ?? [] }));
  const claim = list.length === 1 ? await claimOf(then, lead, shown.length > 0) : undefined;
  const releasedAt = includeHidden ? undefined : await releaseOf(reader, list, fixedAt);
  const isImported = wasImported(then, lead);
  const keepsText = lead.source === 'imported' || ((!isFirstRelease || hasGitName) && isImported);
  const imported = claim?.kind === 'joined' && shown.length > 0 && keepsText && (await importedTextOf(then, lead));
  if (imported) return { text: imported, claim, isImported, releasedAt };
  const people = isFirstRelease
    ? await firstReleasePeopleOf(then, lead, timeOfRecord(reader.state, fixedAt) ?? 0)
    : await peopleOf(then, lead);
  const messages = await Promise.all(shown.toReversed().map((change) => messageOf(then, change)));
  // With the date of the site that first integrated it, a commit can have the same id at a peer, or after a restore.
  const [origin] =
    isFirstRelease || lead.source !== 'received' ? [] : inOrderOfCustody(receiptsFor(then.state, lead.changeSet));
  return {
    text: await textOf(then, lead, {
      ...people,
      time: origin && isDate(origin.time) ? origin.time : delta.time,
      messages,
    }),
    claim,
    isImported,
    releasedAt,
  };
}

async function stepOf(
  reader: Reader,
  terms: Terms,
  branch: Branch,
  occasion: Occasion,
  from: string,
): Promise<LineStep> {
  const { state } = reader;
  const { wayOut } = terms;
  const { record, own, above } = occasion;
  const root = own?.root ?? tips.need(state.at(record), branch.id).root;
  const place = { record, root, delta: own?.number ?? null };
  const hiders = ((own ?? above)?.changes ?? []).map((id) => [id, wayOut.hiderOf({ id })] as const);
  if (hiders.length > 0 && hiders.every(([id, hider]) => hider?.id === id)) {
    const claims = await Promise.all(hiders.map(([id]) => claimOf(reader, changes.need(state, id), false)));
    return { ...place, kind: 'hidden', isFromGit: claims.some((claim) => claim?.kind === 'joined') };
  }
  const { edits, hider = hiders.find(([, each]) => each)?.[1] } = editsBetween(state, wayOut, from, root);
  if (hider) return { ...place, kind: 'held', holdUp: { delta: (own ?? above)?.number ?? 0, change: hider.number } };
  if (own) {
    const described = await describe(reader, terms, own);
    const hasIdAlready = record < terms.raised || described.claim?.kind === 'joined';
    return { ...place, kind: 'shown', edits: hasIdAlready ? edits : fitForGit(edits), ...described };
  }
  if (edits.length === 0) return { ...place, kind: 'hidden', isFromGit: false };
  const seconds = Math.floor((timeOfRecord(state, record) ?? 0) / 1000);
  const site = { name: 'aegis', email: 'aegis@users.invalid', seconds, offsetMinutes: 0 };
  return {
    ...place,
    kind: 'shown',
    edits: fitForGit(edits),
    text: { author: site, committer: site, message: 'Follow the parent branch\n' },
  };
}

const raisedAt = ({ state, position }: Reader): Promise<number> =>
  firstWhere(1, position, (record) => rulesOf(state.at(record)) >= 2);

export const lineQueries: Queries<'gitLine'> = {
  gitLine: {
    args: z.object({
      branch: branchId,
      after: z.int().min(0),
      includeHidden: z.boolean().optional(),
    }),
    async run(reader, { after, includeHidden = false, ...args }) {
      const { state } = reader;
      const branch = found(branches.get(state, args.branch), 'branch');
      const strict = (await judgedNow(reader.log)).wayOut;
      const wayOut = includeHidden ? strict.includingHidden() : strict;
      const terms = {
        wayOut,
        includeHidden,
        raised: await raisedAt(reader),
        hasGitName: await trunkHasGitName(reader),
      };
      const pace = new Pace();
      const steps: LineStep[] = [];
      const start = after > 0 ? after : ((await firstDeltaOf(reader, branch.id))?.record ?? 1) - 1;
      let from = rootOfLineAt(state, branch, branch.pinnedAt === null ? start : after, terms.raised);
      let edits = 0;
      for (const occasion of await occasionsOf(reader, branch, after, terms.raised)) {
        if (!occasion.own && branches.need(state.at(occasion.record), branch.id).status !== 'open') continue;
        const step = await stepOf(reader, terms, branch, occasion, from);
        steps.push(step);
        from = step.root;
        edits += step.kind === 'shown' ? step.edits.length : 0;
        if (step.kind === 'held' || edits > PAGE_EDITS || steps.length === PAGE_STEPS) break;
        if (pace.isDue) await pace.giveWay();
      }
      return steps;
    },
  },
};
