// The commits of open changes. Each has exactly its base's files and the change's, so what is fetched is what is reviewed.
import type { ChangeId } from '../../../events/ids.js';
import type { OpenChange } from '../../../protocols/api/git-views.js';
import type { Commit, Commits } from './commits.js';
import type { Lines } from './lines.js';

export interface ChangeCommit {
  readonly commit: Commit;
  readonly base: string | null;
  /** All that it was made from. */
  readonly key: string;
}

const NOW = { record: Number.POSITIVE_INFINITY };

interface Makers {
  readonly commits: Commits;
  readonly lines: Lines;
}

async function commitOf({ commits, lines }: Makers, change: OpenChange, below: Commit | undefined) {
  const { branch, claim, edits, text, restsOn, begunAt } = change;
  const onLine = async (record: number): Promise<Commit | undefined> => {
    const step = lines.stepAt(branch, record);
    return step && commits.known.get(step.commit);
  };
  const isUsable = claim !== undefined && (claim.kind === 'pushed' || (claim.showsText && !lines.hidesImport));
  const pushed = isUsable ? await commits.original(claim.id, NOW, { onlyPushed: lines.hidesImport }) : undefined;
  if (pushed === undefined) {
    const base = below ?? (await onLine(Math.max(begunAt, restsOn)));
    return { commit: await commits.make(await commits.treeWith(base, edits), base ? [base] : [], text), base };
  }
  const ends = await commits.boundary(pushed, (id) => id === below?.id || lines.recordOf(branch, id) !== undefined);
  const grewAt = Math.max(0, ...ends.map((id) => lines.recordOf(branch, id) ?? 0));
  const first = below ?? (await onLine(grewAt));
  const isOn = (base: Commit | undefined): boolean => base === undefined || ends.includes(base.id);
  if (isOn(first) && (await commits.treeWith(first, edits)) === pushed.tree) return { commit: pushed, base: first };
  const base = below ?? (await onLine(Math.max(grewAt, restsOn, claim?.kind === 'joined' ? begunAt : 0)));
  const parents = base && !isOn(base) ? [pushed, base] : [pushed];
  return { commit: await commits.make(await commits.treeWith(base, edits), parents, text), base };
}

/** `earlier` is the last result. A change whose inputs are the same keeps its commit, at no cost. */
export async function commitsOfChanges(
  makers: Makers,
  open: readonly OpenChange[],
  earlier: ReadonlyMap<ChangeId, ChangeCommit>,
  keptRecords: number,
): Promise<Map<ChangeId, ChangeCommit>> {
  const byId = new Map(open.map((change) => [change.change, change]));
  const made = new Map<ChangeId, ChangeCommit>();
  for (const top of open) {
    const stack: OpenChange[] = [];
    for (
      let each = top as OpenChange | undefined;
      each && !made.has(each.change);
      each = each.below ? byId.get(each.below) : undefined
    )
      stack.push(each);
    for (const change of stack.reverse()) {
      const below = change.below ? made.get(change.below)?.commit : undefined;
      const old = earlier.get(change.change);
      const inputs = JSON.stringify([change, below?.id]);
      // A commit that was not the pushed one may become it once more has been kept.
      const key = `${inputs} ${old?.commit.id === change.claim?.id || !change.claim ? '' : keptRecords}`;
      if (old?.key === key) made.set(change.change, old);
      else {
        const { commit, base } = await commitOf(makers, change, below);
        made.set(change.change, { commit, base: base?.id ?? null, key });
      }
    }
  }
  return made;
}
