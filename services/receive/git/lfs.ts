// Refuses to import a commit whose real contents are in Git LFS, since the project would get only their pointers.
import { bytesToText } from '../../../events/byte-text.js';
import { collect } from '../../../protocols/collect.js';
import { shown } from '../../../protocols/exchange/path-checks.js';
import { type AppliedFile, attributesOf, parseAttributeFile } from '../../../protocols/git/attributes-file.js';
import { type Git, type GitFile, GitObjects, isLfsPointer, readTree } from '../../../protocols/git/index.js';
import { byteString } from '../../../protocols/git/wildcards.js';
import { isAttributesFile } from '../../workspace/area/git/attributes.js';
import { takesFilesUnfiltered, unsupportedProblem } from '../../workspace/area/git/unsupported.js';
import { parentPrefix } from '../../workspace/area/git/work-tree.js';

const MAX_POINTER_BYTES = 1024;
const MAX_ATTRIBUTES_BYTES = 16 * 1024 * 1024;

/** Maps the ids of the files that are no larger than `maxBytes` to their contents. */
async function readSmall(git: Git, files: readonly GitFile[], maxBytes: number): Promise<Map<string, Buffer>> {
  const contents = new Map<string, Buffer>();
  if (files.length === 0) return contents;
  const objects = new GitObjects(git);
  try {
    for await (const { id, size, stream } of objects.read(files.map((file) => file.id)))
      if (size <= maxBytes) contents.set(id, await collect(stream));
  } finally {
    await objects.close();
  }
  return contents;
}

/** The paths of a commit's files that are in Git LFS. A pointer without `filter=lfs` is an ordinary file to git too. */
export async function lfsFilesOf(git: Git, commit: string): Promise<string[]> {
  if (takesFilesUnfiltered()) return [];
  const files = (await readTree(git, commit)).filter(({ mode }) => mode === 'plain' || mode === 'executable');
  const sources = files.filter(({ path }) => isAttributesFile(path)).sort((a, b) => b.path.length - a.path.length);
  const texts = await readSmall(git, sources, MAX_ATTRIBUTES_BYTES);
  const parsed = sources.map(({ path, id }) => {
    const prefix = byteString(parentPrefix(path));
    const text = bytesToText(texts.get(id) ?? Buffer.alloc(0)).replace(/^\ufeff/, '');
    return { prefix, start: prefix.length, file: parseAttributeFile(byteString(text), false) };
  });
  const above = (path: string): AppliedFile[] => parsed.filter(({ prefix }) => path.startsWith(prefix));
  const usesLfs = (path: string): boolean => attributesOf(path, above(path)).get('filter') === 'lfs';
  const filtered = files.filter(({ path }) => usesLfs(byteString(path)));
  const contents = await readSmall(git, filtered, MAX_POINTER_BYTES);
  return filtered.filter(({ id }) => isLfsPointer(contents.get(id) ?? Buffer.alloc(0))).map(({ path }) => path);
}

export async function refuseLfsFiles(git: Git, commit: string): Promise<void> {
  const needs = (await lfsFilesOf(git, commit)).map((path) => `${shown(path)} needs Git LFS (filter=lfs)`);
  if (needs.length > 0) throw unsupportedProblem('import', needs);
}
