// Plans the file actions for an incoming change, merging where the project's files have changed. It writes nothing.
import type { FileEdit } from '../../events/commands/project.js';
import type { Hash } from '../../events/hash.js';
import { EMPTY_BLOB } from '../../events/hash.js';
import { attributeOf, isLocalFile, originOf, sameState } from '../../events/history/revision.js';
import type { FileId } from '../../events/ids.js';
import type { FileConflict, ReadBlobs, Version } from '../../events/merge/conflict.js';
import { type MergedVersion, mergeFile, needsCopy } from '../../events/merge/file-merge.js';
import { copyOfTheirs, nameBeside } from '../../events/merge/tree-merge.js';
import { isTest } from '../../events/model/digest.js';
import type { Attribute, FileState, TreeFile, Usage } from '../../events/model/types.js';
import { Problem } from '../../events/problem.js';
import type { ProjectConfig } from '../../protocols/aegis5/index.js';
import type { FileVersion, TreeSpec } from '../../protocols/api/views.js';
import { checkPathsTogether } from '../../protocols/exchange/index.js';
import { applyHunks, readHunks } from '../../protocols/patch/index.js';
import type { Project, Upload } from '../client/project.js';
import { uploadOf } from '../client/project.js';
import { EDIT_ORIGIN, without } from '../reader/change-attributes.js';
import { filesIn } from '../reader/trees.js';
import { copyOf, usageFor } from '../workspace/add.js';
import { comparableBlobs, MAX_MERGED_BYTES } from '../workspace/area/comparable.js';
import { withConflicts } from '../workspace/checkout/conflicts.js';
import { reportOf } from './hunks.js';
import type { Incoming, IncomingFile } from './incoming.js';
import { checkFit, matchFiles } from './match.js';
import type { Base } from './merge-base.js';
import { baseOf, unpatched } from './merge-base.js';
import { bytesOf } from './spool.js';

export interface Plan {
  readonly put: FileEdit[];
  readonly uploads: Upload[];
  readonly notices: string[];
}

interface Merged {
  readonly state: FileState;
  readonly conflicts: readonly FileConflict[];
}

const NOTHING = uploadOf(Buffer.alloc(0));
const CLASSIC_TEST = /^test\/\d+\/t\d{4,}([am])\.sh$/;

function usageOfNew(config: ProjectConfig, path: string): Usage {
  const kind = config.test_file_pattern ? undefined : CLASSIC_TEST.exec(path)?.[1];
  return kind === 'a' ? 'test' : kind === 'm' ? 'manual_test' : usageFor(config, path);
}

/** Without a merge base, keep local attributes that the sender lacks, since they may have been added here. */
const withOwnAttributes = (sent: FileState, now: FileState): Attribute[] => [
  ...now.attributes.filter(([name]) => attributeOf(sent, name) === undefined),
  ...sent.attributes,
];

class Planner implements Plan {
  readonly put: FileEdit[] = [];
  readonly uploads: Upload[] = [];
  readonly notices: string[] = [];
  private readonly uncopied: [theirs: Version, FileConflict][] = [];
  private readonly project: Project;
  private readonly incoming: Incoming;
  private readonly config: ProjectConfig;
  /** Files from the open changes that this one is stacked on. They have no history yet. */
  private readonly stacked: ReadonlySet<string>;

  constructor(project: Project, incoming: Incoming, config: ProjectConfig, { overlay }: TreeSpec) {
    this.project = project;
    this.incoming = incoming;
    this.config = config;
    this.stacked = new Set(overlay.map(([path]) => path));
  }

  private async historyOf({ path, heads }: Pick<TreeFile, 'path' | 'heads'>): Promise<FileVersion[]> {
    return this.stacked.has(path) ? [] : this.project.query('fileHistory', { heads });
  }

  private keep(upload: Upload, base?: Hash): Hash {
    this.uploads.push({ ...upload, base });
    return upload.hash;
  }

  private stateAsSent(file: IncomingFile, now?: TreeFile): FileState {
    // A format that has no concept of configuration files must not turn one into a source file.
    const said = file.uuid === undefined && file.usage === 'source' ? undefined : file.usage;
    const usage = said ?? now?.usage ?? usageOfNew(this.config, file.path);
    return {
      path: file.path,
      usage,
      mode: file.mode ?? now?.mode ?? 'plain',
      attributes: file.attributes ? without({ attributes: file.attributes }, EDIT_ORIGIN) : (now?.attributes ?? []),
      blob: usage === 'build' ? EMPTY_BLOB : (file.content?.hash ?? now?.blob ?? EMPTY_BLOB),
    };
  }

  /** The conflict of a file with hunks that did not apply. */
  private rejected({ conflict }: IncomingFile, path: string, now?: TreeFile): FileConflict[] {
    if (conflict === undefined) return [];
    const ours = now ? { blob: now.blob } : null;
    return [{ kind: 'text', path, ours, theirs: { blob: this.keep(conflict.applied) }, marks: conflict.marks }];
  }

  /** Fills in missing contents: RevML may send only a patch, and the oldest packages omit a renamed file's contents. */
  async withContents(file: IncomingFile, now: TreeFile | undefined): Promise<IncomingFile> {
    if (file.content || file.action === 'remove' || file.usage === 'build') return file;
    if (file.patch === undefined) {
      if (now === undefined)
        throw new Problem(`the package renames ${file.from}, which is not here`, 'Receive the earlier changes first.');
      this.notices.push(`${file.path} comes with no contents, so any edit that went with its rename is missing`);
      return file;
    }
    const old = now ? await this.project.read(now.blob, now.path) : Buffer.alloc(0);
    const { bytes, notices, conflict } = reportOf(file.path, applyHunks(old, readHunks(await bytesOf(file.patch))));
    this.notices.push(...notices);
    return { ...file, content: uploadOf(bytes), patch: undefined, conflict, applied: true };
  }

  /** `removedAt` is the file's head revisions, if this project once had it and removed it. */
  async create(file: IncomingFile, uuid: FileId | null, removedAt: readonly Hash[]): Promise<void> {
    const { path, content = NOTHING } = file;
    const state = this.stateAsSent(file);
    const isEdit = file.action === 'modify' || file.from !== undefined;
    const { covers, replaces } = this.incoming;
    const conflicts = this.rejected(file, path);
    if (removedAt.length > 0 && !replaces && (isEdit || covers)) {
      const history = await this.project.query('fileHistory', { heads: removedAt });
      if (history.some(({ revision }) => revision.blob === state.blob)) return;
      conflicts.push({ kind: 'remove-edit', path, ours: null, theirs: {} });
    } else if (isEdit && !covers && !replaces)
      this.notices.push(`${file.from ?? path} is not here, so it is taken as new`);
    this.keep(content);
    this.put.push(withConflicts({ file: uuid, ...state, action: 'create', origin: null }, conflicts));
  }

  async remove(file: IncomingFile, now: TreeFile): Promise<void> {
    const { covers, replaces } = this.incoming;
    const hinted = !replaces && (covers || file.parents);
    const base = hinted ? baseOf(file, undefined, await this.historyOf(now), covers) : undefined;
    if (base === undefined || base.blob === now.blob) {
      this.put.push({ ...copyOf(now), action: 'remove', blob: null });
      return;
    }
    this.put.push(withConflicts(copyOf(now), [{ kind: 'remove-edit', path: now.path, ours: {}, theirs: null }]));
  }

  /** Merges the contents. `state` has the file's path and mode as they are to be. */
  private async merged(state: FileState, now: TreeFile, sent: Upload, base: Base): Promise<Merged> {
    const { path } = state;
    const read: ReadBlobs = async (blobs) => {
      const brought = [sent, base.content ?? sent].filter(({ size }) => size <= MAX_MERGED_BYTES);
      const found = new Map(await comparableBlobs(this.project)(blobs));
      for (const upload of brought) found.set(upload.hash, await bytesOf(upload));
      return found;
    };
    const ours: MergedVersion = { path, mode: now.mode, blob: now.blob };
    const theirs = { path, mode: state.mode, blob: sent.hash };
    const { result = ours, conflicts } = await mergeFile(
      { base: { ...ours, blob: base.blob }, ours, theirs },
      { read, labels: { ours: 'yours', theirs: 'received' } },
    );
    if (result.bytes) this.keep(uploadOf(result.bytes), now.blob);
    if (conflicts.length === 0) this.notices.push(`${path} has moved on here, so the edits are merged`);
    for (const conflict of conflicts.filter(needsCopy)) this.uncopied.push([theirs, conflict]);
    return { state: { ...state, mode: result.mode, blob: result.blob }, conflicts };
  }

  /** Puts the sender's version beside each file that cannot hold conflict marks. */
  addCopies(tree: ReadonlyMap<string, TreeFile>): void {
    const planned = new Set(this.put.map(({ path }) => path));
    for (const [theirs, conflict] of this.uncopied) {
      const copy = copyOfTheirs(
        theirs,
        conflict,
        nameBeside(theirs.path, (path) => tree.has(path) || planned.has(path)),
      );
      this.put.push({ ...copy, file: null, action: 'create', origin: null, usage: 'source', attributes: [] });
    }
  }

  /**
   * Picks a base when no common version was found. If the sender's file has a different origin, the base is empty,
   * which forces a conflict.
   */
  private baseWithoutCommonVersion(file: IncomingFile, now: TreeFile): Base | undefined {
    const origin = attributeOf({ attributes: file.attributes ?? [] }, EDIT_ORIGIN)?.toLowerCase();
    const isRival = file.action === 'create' && !file.from && file.uuid !== undefined && file.uuid !== now.file;
    if (isRival || (origin !== undefined && origin !== now.writer)) return { blob: EMPTY_BLOB };
    if (origin === undefined)
      this.notices.push(`${now.path} is replaced whole, because the sender does not say what it was made from`);
    return undefined;
  }

  async modify(file: IncomingFile, now: TreeFile): Promise<void> {
    const { covers } = this.incoming;
    const replaces = this.incoming.replaces || file.applied;
    const sent = this.stateAsSent(file, now);
    if (sameState(sent, now)) return;
    const theirs = sent.blob === now.blob || sent.usage === 'build' ? undefined : file.content;
    const before = replaces ? undefined : await unpatched(file);
    const history = replaces ? [] : await this.historyOf(now);
    const base = replaces
      ? undefined
      : (baseOf(file, before, history, covers) ?? (theirs && this.baseWithoutCommonVersion(file, now)));
    const old = base?.version?.revision;
    const oldPath =
      file.from ?? old?.path ?? (file.action === 'create' || this.incoming.replaces ? now.path : file.path);
    const kept = <Field extends 'mode' | 'usage' | 'attributes'>(field: Field): FileState[Field] =>
      JSON.stringify(old?.[field]) === JSON.stringify(sent[field]) ? now[field] : sent[field];
    let state: FileState = {
      path: sent.path === oldPath ? now.path : sent.path,
      blob: sent.blob,
      mode: kept('mode'),
      usage: kept('usage'),
      attributes: old ? kept('attributes') : withOwnAttributes(sent, now),
    };
    const conflicts = this.rejected(file, state.path, now);
    if (oldPath !== now.path && oldPath !== sent.path && now.path !== sent.path)
      conflicts.push({ kind: 'rename', path: state.path, ours: { path: now.path }, theirs: { path: sent.path } });
    if (theirs && base?.blob === theirs.hash) state = { ...state, blob: now.blob };
    else if (theirs && base && base.blob !== now.blob) {
      const merged = await this.merged(state, now, theirs, base);
      state = merged.state;
      conflicts.push(...merged.conflicts);
    }
    if (sameState(state, now) && conflicts.length === 0) return;
    if (theirs) this.keep(theirs, now.blob);
    // Also store the file as it was sent, since that revision will be the merge base of the sender's next package.
    const asSent = { file: now.file, ...sent, parents: base?.version ? [base.version.id] : [] };
    const edit = withConflicts({ file: now.file, ...state, action: 'modify', origin: originOf(now) }, conflicts);
    this.put.push(base === undefined || sameState(state, sent) ? edit : { ...edit, sent: asSent });
  }
}

export async function planChange(
  project: Project,
  incoming: Incoming,
  base: TreeSpec,
  config: ProjectConfig,
): Promise<Plan> {
  const tree = await filesIn(project, base);
  const planner = new Planner(project, incoming, config, base);
  const matches = await matchFiles(project, incoming.files, tree);
  for (const { file: sent, now, uuid, removedAt } of matches) {
    const file = await planner.withContents(sent, now);
    if (now && isLocalFile(now)) planner.notices.push(`${now.path} is marked local-source-hide, so it stays as it is`);
    else if (now && file.action === 'remove') await planner.remove(file, now);
    else if (now) await planner.modify(file, now);
    else if (file.action !== 'remove') await planner.create(file, uuid, removedAt);
  }
  // A change may satisfy the test requirement with an existing test that it does not modify.
  const lacksTest = incoming.exemptions?.test === false && !planner.put.some((file) => isTest(file) && file.blob);
  for (const { file, now } of lacksTest && planner.put.length > 0 ? matches : [])
    if (now && isTest(now) && file.action === 'modify') planner.put.push(copyOf(now));
  checkPathsTogether(planner.put.filter(({ blob }) => blob !== null));
  checkFit(planner.put, tree, config);
  planner.addCopies(tree);
  return planner;
}
