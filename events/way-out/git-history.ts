// The form in which kept git commits and refs may leave a site. They name files by path, while a mark is on a UUID.
import type { GitRef, KeptCommit, KeptFile } from '../commands/git.js';
import { joinsCommits } from '../git/attached.js';
import { uuidOfCommit } from '../git/commit-uuid.js';
import { commitsOfChange, isVouchedFor, type KeptRow, type RefRow } from '../git/tables.js';
import { EMPTY_BLOB } from '../hash.js';
import type { BranchId, FileId } from '../ids.js';
import { fileMarks, hasMark, LOCAL_FILE } from '../model/marks.js';
import { changeFiles, changes, changesByUuid, deltas } from '../model/tables.js';
import type { FileState } from '../model/types.js';
import type { State } from '../state/store.js';
import { coveredVersions, everMarkedFiles, isMarkedNow } from './local-files.js';
import { withMergedNames } from './merged-names.js';
import type { SiteWayOut } from './withheld.js';

export interface LeavingCommit extends KeptCommit {
  /** False if all its files are local, so that its message stays too. */
  readonly showsText: boolean;
}

type Written = Pick<FileState, 'path' | 'blob'>;

/** One of a marked file's names or contents. */
interface Trace {
  readonly file: FileId;
  /** Whether the file had a version before its mark, which imported history may hold. */
  readonly isMarkedLate: boolean;
  /** Whether such a version had this name or these contents. */
  readonly isBeforeMark: boolean;
}

const hasContents = ({ blob }: Written): boolean => blob !== null && blob !== EMPTY_BLOB;

export class GitFilter {
  private readonly state: State;
  private readonly wayOut: SiteWayOut;
  private readonly traces = { path: new Map<string | null, Trace[]>(), blob: new Map<string | null, Trace[]>() };

  /** `state` is the one that `wayOut` was worked out from. */
  constructor({ state, wayOut }: { state: State; wayOut: SiteWayOut }) {
    this.state = state;
    this.wayOut = wayOut;
    for (const file of everMarkedFiles(state)) {
      const versions = coveredVersions(state, file);
      const earlier = versions.filter((version) => !hasMark(version, LOCAL_FILE));
      const isMarkedLate = earlier.length > 0;
      const note = (by: keyof Written, all: readonly Written[], before: ReadonlySet<string | null>): void => {
        const traces = this.traces[by];
        for (const value of new Set([...all.map((version) => version[by]), ...before]))
          traces.set(value, [...(traces.get(value) ?? []), { file, isMarkedLate, isBeforeMark: before.has(value) }]);
      };
      note(
        'path',
        versions,
        withMergedNames(
          state,
          file,
          earlier.map(({ path }) => path),
        ),
      );
      if (isMarkedLate)
        note('blob', versions.filter(hasContents), new Set(earlier.filter(hasContents).map(({ blob }) => blob)));
    }
  }

  /** The names and contents that are taken out of past commits. They can grow while a mark is in an open change. */
  get beforeMarks(): (string | null)[] {
    const { path, blob } = this.traces;
    return [...path, ...blob]
      .flatMap(([value, traces]) => (traces.some((each) => each.isBeforeMark) ? [value] : []))
      .sort();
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
    if (this.traces.path.size === 0) return { ...commit, showsText: true };
    const own = this.localFilesOf(row);
    const names = new Set(own.map(({ path }) => path));
    const contents = new Set(own.filter(hasContents).map(({ blob }) => blob));
    const isLocal = (file: Written): boolean =>
      names.has(file.path) ||
      contents.has(file.blob) ||
      this.hasTrace(row, 'path', file) ||
      this.hasTrace(row, 'blob', file);
    const withoutLocalName = ({ from, ...file }: KeptFile): KeptFile =>
      from === undefined || isLocal({ path: from, blob: null }) ? file : { ...file, from };
    const files = commit.files?.filter((file) => !isLocal(file)).map(withoutLocalName) ?? null;
    // The commits before it may have the file under another name, and the change can be shown without any of them.
    if (change && files?.length !== commit.files?.length && !joinsCommits(state, changes.need(state, change)))
      return undefined;
    const losesAll = files?.length === 0 && commit.files?.length !== 0;
    const showsText = !losesAll && owners.every((id) => wayOut.showsChange(state, id));
    // A raw tree lists every name in its directory.
    const { trees, ...rest } = commit;
    return { ...rest, ...(trees && this.traces.blob.size === 0 && !change && { trees }), files, showsText };
  }

  ref(row: RefRow): GitRef | undefined {
    const { state, wayOut } = this;
    const { name, branch, blob } = row.ref;
    if (!isVouchedFor(state, row) || (blob && this.traces.blob.has(blob))) return undefined;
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

  /** The local files of a commit's change, as they are and as they were when it was kept. */
  private localFilesOf({ change, record }: KeptRow): Written[] {
    if (change === undefined) return [];
    const versions = [this.state, this.state.at(record)].flatMap((state) => changeFiles.get(state, change) ?? []);
    const local = new Set(versions.filter((version) => this.wayOut.isLocal(version)).map(({ file }) => file));
    return versions.filter(({ file }) => local.has(file));
  }

  private hasTrace({ change, record }: KeptRow, by: keyof Written, written: Written): boolean {
    const { state } = this;
    return (this.traces[by].get(written[by]) ?? []).some(({ file, isMarkedLate, isBeforeMark }) => {
      if (!isMarkedLate && change === undefined) return false;
      const then = state.at(record);
      const marks = fileMarks.get(then, file);
      // What a local file is called or holds later on is no reason to rewrite a baseline's commit.
      const isPast = change === undefined || changes.need(state, change).state === 'completed';
      const wasCovered = () => marks && coveredVersions(then, file).some((version) => version[by] === written[by]);
      if (isPast && !isBeforeMark && !wasCovered()) return false;
      const wasLifted = (marks?.revisions.length ?? 0) > 0 && !isMarkedNow(then, file);
      return by === 'blob' || isMarkedNow(state, file) || !wasLifted;
    });
  }
}
