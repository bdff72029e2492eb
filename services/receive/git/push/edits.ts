// Turns a commit's differences into the files of a change.
import type { FileEdit } from '../../../../events/commands/project.js';
import type { Hash } from '../../../../events/hash.js';
import { stateOf } from '../../../../events/history/revision.js';
import { type FileId, newUuid } from '../../../../events/ids.js';
import { classifyFile } from '../../../../events/merge/classify.js';
import { mergeText } from '../../../../events/merge/text-merge.js';
import type { Mode, TreeFile } from '../../../../events/model/types.js';
import { Problem } from '../../../../events/problem.js';
import type { ProjectConfig } from '../../../../protocols/aegis5/index.js';
import type { ChangeView, TreeSpec } from '../../../../protocols/api/views.js';
import { shown } from '../../../../protocols/exchange/path-checks.js';
import type { GitChange, GitCommit, GitFile } from '../../../../protocols/git/read-history.js';
import { type Upload, uploadOf } from '../../../client/project.js';
import { MAX_MERGE_BYTES } from '../../../reader/facts.js';
import { configFrom, filesIn, isLive, type Selection, selector } from '../../../reader/trees.js';
import { copyOf, usageFor } from '../../../workspace/add.js';
import { checkNames } from '../../../workspace/area/names.js';
import { editOf } from '../../../workspace/work.js';
import { firstConfigFor } from './first-config.js';
import { isHidden, refuseCollisions } from './hidden.js';
import { type Pushing, rebaseHint } from './pushing.js';

const CONFIG = 'aegis.conf';

/** What a commit is laid on. */
export interface Footing {
  /** The commit that its differences are from. */
  readonly from: string;
  /** Where the files of that commit came from. A file that none of them has as it was is merged onto the first. */
  readonly trees: readonly [TreeSpec, ...TreeSpec[]];
  readonly isExact: boolean;
  /** The change's base as it is now. */
  readonly present: TreeSpec;
}

export interface Edits {
  readonly put: readonly FileEdit[];
  /** The contents that are in no commit. */
  readonly uploads: readonly Upload[];
  readonly bringsConfig: boolean;
}

type Version = { readonly path: string; readonly mode: Mode; readonly blob: Hash };

export class EditPlanner {
  private hashes = new Map<string, Hash>();
  private trees: Map<string, TreeFile>[] = [];
  private readonly made = new Map<Hash, Uint8Array>();

  /** `earlier` holds the contents that were planned for the commits below, which the site may not have yet. */
  constructor(
    private readonly pushing: Pushing,
    private readonly footing: Footing,
    private readonly change: ChangeView | undefined,
    private readonly earlier: Map<Hash, () => Promise<Uint8Array>>,
  ) {}

  private versionOf({ path, mode, id }: GitFile): Version {
    return { path, mode, blob: this.hashes.get(id) as Hash };
  }

  private read({ blob, path }: Pick<Version, 'blob' | 'path'>): Promise<Uint8Array> {
    return this.earlier.get(blob)?.() ?? this.pushing.project.read(blob, path);
  }

  private make(bytes: Uint8Array): Hash {
    const { hash } = uploadOf(bytes);
    this.made.set(hash, bytes);
    this.earlier.set(hash, async () => bytes);
    return hash;
  }

  private conflict(path: string): Problem {
    return new Problem(
      `its edit of ${shown(path)} conflicts with what has become of the commits below it`,
      rebaseHint(this.pushing),
    );
  }

  private created({ path, mode, blob }: Version): FileEdit[] {
    const there = this.trees[0]?.get(path);
    if (there?.blob === blob && there.mode === mode) return [];
    // The one that is there was made up for an earlier push.
    if (there && path === CONFIG) return [{ ...copyOf(there), mode, blob }];
    if (there) throw this.conflict(path);
    const file = this.change?.files.find((old) => old.action === 'create' && old.path === path)?.file;
    const state = { path, mode, blob, usage: 'source', attributes: [] } as const;
    return [{ file: file ?? newUuid<FileId>(), action: 'create', origin: null, ...state }];
  }

  private async merged(base: Version, ours: Version, { path, mode, blob }: TreeFile): Promise<Version> {
    const { state, disputes } = classifyFile(base, ours, { path, mode, blob });
    if (disputes.length === 0) return state;
    const isText = [base.mode, ours.mode, mode].every((each) => each === 'plain' || each === 'executable');
    if (!isText || disputes.join() !== 'contents') throw this.conflict(path);
    const sides = await Promise.all([this.read(base), this.read(ours), this.read({ path, blob })]);
    const result = sides.every(({ length }) => length <= MAX_MERGE_BYTES) ? mergeText(...sides) : undefined;
    if (result?.conflicts !== 0) throw this.conflict(path);
    return { ...state, blob: this.make(result.bytes) };
  }

  private async editsFor({ before, after }: GitChange): Promise<FileEdit[]> {
    if (before === undefined) return after ? this.created(this.versionOf(after)) : [];
    const base = this.versionOf(before);
    const known = this.trees.flatMap((tree) => tree.get(before.path) ?? []);
    // An older version leaves the file out of date, for the rules to merge.
    const same = known.find(({ blob, mode }) => this.footing.isExact || (blob === base.blob && mode === base.mode));
    const origin = same ?? this.trees[0]?.get(before.path);
    if (after === undefined && origin === undefined) return [];
    if (after === undefined && same) return [{ ...copyOf(same), action: 'remove', blob: null }];
    if (after === undefined || origin === undefined) throw this.conflict(before.path);
    const result = same ? this.versionOf(after) : await this.merged(base, this.versionOf(after), origin);
    const isNoEdit = result.blob === origin.blob && result.mode === origin.mode && result.path === origin.path;
    return isNoEdit ? [] : [{ ...copyOf(origin), ...result }];
  }

  /** The configuration that the change will see. */
  private configWith(put: readonly FileEdit[]): Promise<ProjectConfig> {
    const list = async (selection: Selection) => {
      const files = await filesIn(this.pushing.project, overlaid(this.footing.present, put), selection);
      return [...files.values()].filter(selector(selection));
    };
    return configFrom(list, (file) => this.read(file));
  }

  /** Git knows nothing of a file's usage and attributes, so those that the change had given it stay. */
  private described(edit: FileEdit, config: ProjectConfig): FileEdit {
    if (edit.blob === null) return edit;
    const { usage, attributes } = this.change?.files.find(({ file }) => file === edit.file) ?? edit;
    const isChosen = usage !== 'source' && edit.path !== CONFIG && edit.origin?.path !== CONFIG;
    const isRegular = edit.mode === 'plain' || edit.mode === 'executable';
    return { ...edit, attributes, usage: isChosen ? usage : isRegular ? usageFor(config, edit.path) : 'source' };
  }

  async plan(commit: GitCommit): Promise<Edits> {
    const { pushing, footing } = this;
    const { project, clone } = pushing;
    const wayOut = await project.wayOut();
    const own = this.change?.files ?? [];
    await refuseCollisions(pushing, wayOut, { ...footing, commit, trees: [footing.present, footing.trees[0]], own });

    const sides = commit.changes.flatMap(({ before, after }) => [before ?? [], after ?? []].flat());
    const written = commit.changes.flatMap(({ after }) => after ?? []);
    const hashed = footing.isExact ? written : sides;
    this.hashes = await clone.repository.hashes(hashed);
    for (const file of hashed) this.earlier.set(this.versionOf(file).blob, () => clone.contentsOf(file.id));
    const paths = sides.map(({ path }) => path);
    this.trees = await Promise.all(footing.trees.map((tree) => filesIn(project, tree, { paths })));
    const edits: FileEdit[] = [];
    for (const each of commit.changes) edits.push(...(await this.editsFor(each)));

    const special = await filesIn(project, footing.present, 'special');
    const isBare = ![...special.values()].some(({ usage }) => usage === 'config');
    const bringsConfig = isBare && edits.length > 0 && !edits.some(({ path }) => path === CONFIG);
    if (bringsConfig) {
      const blob = own.find(({ path }) => path === CONFIG)?.blob ?? this.make(await firstConfigFor(clone, commit.id));
      edits.push(...this.created({ path: CONFIG, mode: 'plain', blob }));
    }
    const config = await this.configWith(edits.map((edit) => this.described(edit, {})));
    checkNames(
      config,
      edits.flatMap(({ path, blob, origin }) => (blob !== null && path !== origin?.path ? path : [])),
    );
    const planned = new Set(edits.map(({ file }) => file));
    const unseen = own.filter((file) => !planned.has(file.file) && (isHidden(wayOut, file) || hasSameContents(file)));
    return {
      put: [...edits.map((edit) => this.described(edit, config)), ...unseen.map(editOf)],
      uploads: [...this.made.values()].map((bytes) => uploadOf(bytes)),
      bringsConfig,
    };
  }
}

/** Such a file is in its change for its usage or attributes. */
const hasSameContents = ({ action, origin, path, mode, blob }: FileEdit): boolean =>
  action === 'modify' && origin?.path === path && origin.mode === mode && origin.blob === blob;

/** A tree with planned edits in it. Their revisions are not known yet, so it serves only to check a plan. */
export function overlaid({ root, overlay }: TreeSpec, put: readonly FileEdit[]): TreeSpec {
  const left = put.flatMap(({ origin }) => (origin ? [[origin.path, null] as const] : []));
  const written = put.filter(isLive).map((edit) => {
    const file = { ...stateOf(edit), blob: edit.blob, heads: [], edit: 0, writer: newUuid() };
    return [edit.path, { ...file, file: edit.file ?? newUuid<FileId>() }] as const;
  });
  return { root, overlay: [...overlay, ...left, ...written] };
}
