// The form in which kept git commits and refs may leave a site. They name files by path, while a mark is on a UUID.
import type { GitRef, KeptCommit } from '../commands/git.js';
import { uuidOfCommit } from '../git/commit-uuid.js';
import { commitsOfChange, isVouchedFor, type KeptRow, type RefRow } from '../git/tables.js';
import { EMPTY_BLOB, type Hash } from '../hash.js';
import type { BranchId, FileId } from '../ids.js';
import { fileMarks, hasMark, LOCAL_FILE } from '../model/marks.js';
import { changes, changesByUuid, deltas } from '../model/tables.js';
import type { State } from '../state/store.js';
import { coveredVersions, everMarkedFiles, isMarkedNow } from './local-files.js';
import type { SiteWayOut } from './withheld.js';

export interface LeavingCommit extends KeptCommit {
  /** False if all its files are local, so that its message stays too. */
  readonly showsText: boolean;
}

interface LocalName {
  readonly file: FileId;
  /** Whether the file had a version before its mark, which imported history may hold under this name. */
  readonly isMarkedLate: boolean;
}

export class GitFilter {
  private readonly state: State;
  private readonly wayOut: SiteWayOut;
  private readonly names = new Map<string, LocalName[]>();
  private readonly blobs = new Set<Hash | null>();

  /** `state` is the one that `wayOut` was worked out from. */
  constructor({ state, wayOut }: { state: State; wayOut: SiteWayOut }) {
    this.state = state;
    this.wayOut = wayOut;
    for (const file of everMarkedFiles(state)) {
      const versions = coveredVersions(state, file);
      const isMarkedLate = versions.some((version) => !hasMark(version, LOCAL_FILE));
      for (const path of new Set(versions.map((version) => version.path)))
        this.names.set(path, [...(this.names.get(path) ?? []), { file, isMarkedLate }]);
      for (const { blob } of isMarkedLate ? versions : [])
        if (blob !== null && blob !== EMPTY_BLOB) this.blobs.add(blob);
    }
  }

  /** Whether work that came from git is hidden. Any merged commit may then hold a part of it. */
  get hidesHistory(): boolean {
    const { state, wayOut } = this;
    return wayOut.withheld.changes.some(({ change }) => {
      const { source, child } = changes.need(state, change);
      const merges = (commitsOfChange.get(state, change)?.leaving.length ?? 0) > 1;
      return source === 'imported' || source === 'received' || merges || (child !== null && this.hasImports(child));
    });
  }

  /** Returns the commit without what must stay, or undefined if all of it must. */
  commit(row: KeptRow): LeavingCommit | undefined {
    const { state, wayOut } = this;
    const { commit, change } = row;
    const owners = [...(change ? [change] : []), ...(changesByUuid.get(state, uuidOfCommit(commit.id)) ?? [])];
    if (owners.some((id) => wayOut.work.hiderOf(state, changes.need(state, id)))) return undefined;
    if (this.names.size === 0) return { ...commit, showsText: true };
    const files = commit.files?.filter(({ path, blob }) => !this.isLocal(path, row) && !this.blobs.has(blob)) ?? null;
    const losesAll = files?.length === 0 && commit.files?.length !== 0;
    const showsText = !losesAll && owners.every((id) => wayOut.showsChange(state, id));
    // A raw tree lists every name in its directory.
    const { trees, ...rest } = commit;
    return { ...rest, ...(trees && this.blobs.size === 0 && !change && { trees }), files, showsText };
  }

  ref(row: RefRow): GitRef | undefined {
    const { state, wayOut } = this;
    const { name, branch, blob } = row.ref;
    if (!isVouchedFor(state, row) || (blob && this.blobs.has(blob))) return undefined;
    if (wayOut.withheld.branches.some((hidden) => hidden.branch === branch)) return undefined;
    const namesHeldDelta = wayOut.withheld.changes.some(({ change }) => {
      const held = changes.need(state, change);
      return deltas.get(state, held.branch, held.delta)?.names.some((label) => name === `refs/tags/${label}`);
    });
    return namesHeldDelta ? undefined : row.ref;
  }

  private hasImports(branch: BranchId): boolean {
    const first = deltas.get(this.state, branch, 1)?.changes[0];
    return changes.get(this.state, first)?.source !== 'local' && first !== undefined;
  }

  private isLocal(path: string, { change, record }: KeptRow): boolean {
    const { state } = this;
    return (this.names.get(path) ?? []).some(({ file, isMarkedLate }) => {
      if (!isMarkedLate && change === undefined) return false;
      const then = state.at(record);
      const wasLifted = (fileMarks.get(then, file)?.revisions.length ?? 0) > 0 && !isMarkedNow(then, file);
      return isMarkedNow(state, file) || !wasLifted;
    });
  }
}
