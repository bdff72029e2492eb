// Applies a patch in memory, to the files that it was made from if the project has them, and else to the project's own.
import type { Mode, TreeFile } from '../../events/model/types.js';
import { Problem } from '../../events/problem.js';
import type { Lineage } from '../../protocols/exchange/lineage.js';
import { applyFilePatch, type FilePatch, hasGitId } from '../../protocols/patch/index.js';
import { type Project, uploadOf } from '../client/project.js';
import { comparableBlobs } from '../workspace/area/comparable.js';
import { applyTraced } from './apply-traced.js';
import { appliedExactly, isUndoable, reportOf } from './hunks.js';
import type { IncomingFile } from './incoming.js';
import { liveStatesOf, type Past } from './past.js';

const MAX_VERSIONS_SEARCHED = 50;

/** What a patch is applied to. */
interface Target {
  readonly tree: ReadonlyMap<string, TreeFile>;
  readonly past: Past;
}

interface Held {
  readonly bytes: Buffer;
  readonly mode: Mode;
}

class PatchedTree {
  private readonly changed = new Map<string, Held | undefined>();
  private readonly project: Project;
  private readonly files: Target['tree'];
  private readonly past: Past;

  constructor(project: Project, { tree, past }: Target) {
    this.project = project;
    this.files = tree;
    this.past = past;
  }

  private async get(path: string | undefined): Promise<Held | undefined> {
    if (path === undefined || this.changed.has(path)) return this.changed.get(path ?? '');
    const file = this.files.get(path);
    return file && { bytes: await this.project.read(file.blob, path), mode: file.mode };
  }

  private async isAppliedAlready(part: FilePatch, old: Held | undefined): Promise<boolean> {
    if (part.newPath === undefined) return old === undefined;
    const now = await this.get(part.newPath);
    if (now === undefined || (part.oldPath !== part.newPath && part.oldPath !== undefined && !part.copy && old))
      return false;
    const isEmptyFile = part.oldPath === undefined && now.bytes.length === 0 && !part.hunks.length && !part.binary;
    return isEmptyFile || isUndoable(now.bytes, part);
  }

  /** Applies a part to the earlier version of the file that its `index` line names, as `git am -3` does. */
  private async onNamedVersion(part: FilePatch): Promise<IncomingFile | undefined> {
    const { oldPath: path = '', newPath, oldId, newMode: mode } = part;
    const file = this.changed.has(path) || path !== newPath ? undefined : this.files.get(path);
    if (file === undefined || oldId === undefined) return undefined;
    await this.past.load([{ file: file.file, heads: file.heads }]);
    for (const { blob } of liveStatesOf(this.past.of(file.file).slice(0, MAX_VERSIONS_SEARCHED))) {
      const before = (await comparableBlobs(this.project)([blob])).get(blob);
      const after = before && hasGitId(before, oldId) ? appliedExactly(before, part) : undefined;
      if (before && after) return { path, action: 'modify', mode, content: uploadOf(after), before: uploadOf(before) };
    }
    return undefined;
  }

  async apply(parts: readonly FilePatch[], notices: string[]): Promise<IncomingFile[]> {
    const before = new Map<string, Held | undefined>();
    for (const path of parts.flatMap(({ oldPath, newPath }) => [oldPath ?? [], newPath ?? []].flat()))
      if (!before.has(path)) before.set(path, await this.get(path));
    const written = new Map<string, Omit<IncomingFile, 'path' | 'action'>>();
    const toMerge: IncomingFile[] = [];
    const movedAway = new Set(
      parts.flatMap((part) => (part.oldPath === part.newPath || part.copy ? [] : (part.oldPath ?? []))),
    );
    for (const part of parts) {
      const { oldPath, newPath, sent } = part;
      const path = newPath ?? oldPath ?? '';
      const moves = oldPath !== undefined && newPath !== undefined && oldPath !== newPath;
      const vacated = oldPath !== newPath && newPath !== undefined && movedAway.has(newPath) && !written.has(newPath);
      // Git's renames and copies all start from the tree before the patch, whatever their order.
      const old = moves ? before.get(oldPath) : vacated ? undefined : await this.get(oldPath ?? newPath);
      const exact = appliedExactly(old?.bytes, part);
      if (!exact && (await this.isAppliedAlready(part, old))) {
        notices.push(`${path} is as the patch would leave it already`);
        continue;
      }
      const isAlone =
        !exact && parts.every((other) => other === part || (other.oldPath !== path && other.newPath !== path));
      const named = isAlone ? await this.onNamedVersion(part) : undefined;
      if (named) {
        toMerge.push(named);
        continue;
      }
      if (moves && !vacated && (await this.get(newPath)))
        throw new Problem(
          `the patch makes ${JSON.stringify(newPath)}, which exists`,
          'Rename or remove that file first.',
        );
      const result = applyFilePatch(old?.bytes, part);
      const { bytes, conflict, notices: more } = reportOf(path, result);
      notices.push(...more);
      if (moves && !part.copy && !written.has(oldPath)) this.changed.set(oldPath, undefined);
      if (result.removed) {
        if (!written.get(path)?.from) this.changed.set(path, undefined);
        continue;
      }
      const mode = conflict && old?.mode !== 'executable' ? 'plain' : (part.newMode ?? old?.mode ?? 'plain');
      this.changed.set(path, { bytes, mode });
      written.set(path, {
        ...written.get(path),
        // If the path is missing here and its hunks conflict, drop the UUID. Otherwise the result would replace the
        // same file under another name.
        ...(sent &&
          (old || !conflict) && { uuid: sent.uuid, usage: sent.usage, attributes: sent.attributes, from: sent.move }),
        ...(moves && !part.copy && { from: oldPath }),
        ...(conflict && { conflict }),
      });
    }
    const sources = new Set([...written.values()].map(({ from }) => from));
    const applied = [...before].flatMap(([path, old]): IncomingFile[] => {
      const now = this.changed.get(path);
      const said = written.get(path);
      const gone = old && !sources.has(path) && (said ? said.from !== undefined : this.changed.has(path) && !now);
      const removal = gone ? [{ path, action: 'remove', applied: true } as const] : [];
      if (!now || !said) return removal;
      const file = { ...said, path, mode: now.mode, content: uploadOf(now.bytes), applied: true };
      return [...removal, { ...file, action: old && !said.from ? 'modify' : 'create' }];
    });
    return [...applied, ...toMerge];
  }
}

export async function applyPatch(
  project: Project,
  parts: readonly FilePatch[],
  lineage: Lineage | undefined,
  target: Target,
) {
  const traced = lineage && (await applyTraced(project, parts, lineage, target.tree));
  if (traced) return traced;
  const notices: string[] = [];
  return { files: await new PatchedTree(project, target).apply(parts, notices), notices };
}
