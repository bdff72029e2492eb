// Applies a series of patches in memory, so that one bad patch rejects the series before any change is created.
import { derivedUuid } from '../../events/derived-uuid.js';
import type { Uuid } from '../../events/ids.js';
import type { Mode } from '../../events/model/types.js';
import { Problem } from '../../events/problem.js';
import type { AppliedFile, FilePatch, Patch } from '../../protocols/patch/index.js';
import { applyFilePatch, digestOfEdits, removesWithoutContext, reverseFilePatch } from '../../protocols/patch/index.js';
import type { Project } from '../client/project.js';
import { uploadOf } from '../client/project.js';
import { authorInHeader } from '../reader/change-attributes.js';
import type { LiveFile } from '../reader/trees.js';
import { reportOf } from './hunks.js';
import type { Incoming, IncomingFile } from './incoming.js';
import { exemptionsOf } from './incoming.js';

export interface AppliedPatch {
  readonly incoming: Incoming;
  /** Reports of offsets and fuzz, and the text of each rejected hunk. */
  readonly notices: readonly string[];
}

interface Held {
  readonly bytes: Buffer;
  readonly mode: Mode;
}

/**
 * Derives a UUID for an emailed patch with an author and a date, so that a duplicate is recognised. A bare diff gets
 * none.
 */
export function uuidOfPatch({ uuid, change, author, date, brief, files }: Patch): Uuid | undefined {
  if (uuid || change || !author || !date) return uuid;
  return derivedUuid('patch', author.email, date.seconds, brief, digestOfEdits(files));
}

function attempt(current: Buffer | undefined, part: FilePatch, fuzz?: number): AppliedFile | Problem {
  try {
    return applyFilePatch(current, part, fuzz);
  } catch (error) {
    if (error instanceof Problem) return error;
    throw error;
  }
}

const fits = (result: AppliedFile | Problem): boolean => !(result instanceof Problem) && result.rejected.length === 0;

export class PatchedTree {
  private readonly changed = new Map<string, Held | undefined>();
  private readonly project: Project;
  private readonly files: ReadonlyMap<string, LiveFile>;

  constructor(project: Project, files: Iterable<LiveFile>) {
    this.project = project;
    this.files = new Map([...files].map((file) => [file.path, file]));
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
    // A hunk that only deletes, with no context, can be reversed anywhere, so reversing it proves nothing.
    if (now.bytes.length > 0 && removesWithoutContext(part)) return false;
    const undone = attempt(now.bytes, reverseFilePatch(part), 0);
    return fits(undone) || (part.oldPath === undefined && now.bytes.length === 0 && !part.hunks.length && !part.binary);
  }

  /** Returns the patched files, and remembers them for the next patch in the series. */
  private async applyParts(parts: readonly FilePatch[], notices: string[]): Promise<IncomingFile[]> {
    const before = new Map<string, Held | undefined>();
    for (const path of parts.flatMap(({ oldPath, newPath }) => [oldPath ?? [], newPath ?? []].flat()))
      if (!before.has(path)) before.set(path, await this.get(path));
    const written = new Map<string, Omit<IncomingFile, 'path' | 'action'>>();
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
      if (!fits(attempt(old?.bytes, part, 0)) && (await this.isAppliedAlready(part, old))) {
        notices.push(`${path} is as the patch would leave it already`);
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
    return [...before].flatMap(([path, old]): IncomingFile[] => {
      const now = this.changed.get(path);
      const said = written.get(path);
      const gone = old && !sources.has(path) && (said ? said.from !== undefined : this.changed.has(path) && !now);
      const removal = gone ? [{ path, action: 'remove' } as const] : [];
      if (!now || !said) return removal;
      const file = { ...said, path, mode: now.mode, content: uploadOf(now.bytes) };
      return [...removal, { ...file, action: old && !said.from ? 'modify' : 'create' }];
    });
  }

  /** `name` is used in the description if the patch is a bare diff with no message. */
  async apply(patch: Patch, name: string): Promise<AppliedPatch> {
    const { change, author, date, changeNumber } = patch;
    const notices = [...patch.omissions, ...patch.warnings];
    const files = await this.applyParts(patch.files, notices);
    const brief = patch.brief || `A patch from ${name}`;
    const description = patch.description || brief;
    const incoming: Incoming = {
      brief,
      description,
      files,
      replaces: true,
      uuid: uuidOfPatch(patch),
      number: changeNumber,
      cause: change?.cause ?? 'external_improvement',
      attributes: change?.attributes ?? [],
      exemptions: change && exemptionsOf(change),
      author: author
        ? { ...author, time: date ? date.seconds * 1000 : Date.now(), zone: date?.offsetMinutes }
        : authorInHeader(description),
    };
    return { incoming, notices };
  }
}
