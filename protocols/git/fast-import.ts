// Writes history as input for `git fast-import`.
import { textToBytes } from '../../events/byte-text.js';
import type { Mode } from '../../events/model/types.js';
import { collect } from '../collect.js';
import { type Content, exactly } from '../exchange/contents.js';
import { type CommitText, type Signature, zoneText } from './commit.js';
import { GIT_MODES, quoteName } from './names.js';

interface Entry {
  readonly path: string;
  readonly mode: Mode;
}

export interface ExportedCommit<File extends Entry> extends CommitText {
  /** Includes the old names of renamed files. */
  readonly removed: readonly string[];
  readonly written: readonly File[];
  readonly tags?: readonly string[];
}

export interface FastImportOptions {
  /** Such as `refs/heads/main`. */
  readonly ref: string;
  /** The commit to build on, when an export is continued. */
  readonly parent?: string;
}

const COMMITS_PER_CHECKPOINT = 5000;

/**
 * Run it with `collect(git(['fast-import', '--quiet'], writeFastImport(…)))`, which prints each new commit's id on a
 * line. For a submodule, `open` must return the commit id. If the stream breaks, the branch stays at the last
 * checkpoint.
 */
export async function* writeFastImport<File extends Entry>(
  commits: AsyncIterable<ExportedCommit<File>> | Iterable<ExportedCommit<File>>,
  open: (file: File) => Content | Promise<Content>,
  { ref, parent }: FastImportOptions,
): AsyncGenerator<Uint8Array> {
  yield Buffer.from('feature done\nfeature date-format=raw-permissive\n');
  let mark = 0;
  for await (const { author, committer, message, removed, written, tags = [] } of commits) {
    mark++;
    const head = `commit ${ref}\nmark :${mark}\nauthor ${signature(author)}\ncommitter ${signature(committer)}\n`;
    const from = mark === 1 && parent ? `from ${parent}\n` : '';
    const removals = removed.map((path) => `D ${quoteName(path)}\n`).join('');
    yield textToBytes(`${head}data ${textToBytes(message).length}\n${message}\n${from}${removals}`);
    for (const file of written) {
      const content = await open(file);
      const modify = (source: string) => `M ${GIT_MODES[file.mode]} ${source} ${quoteName(file.path)}\n`;
      if (file.mode === 'submodule') {
        // The content is untrusted, so keep only hex digits. Otherwise it could inject fast-import commands.
        yield Buffer.from(modify((await collect(content.stream)).toString().replace(/[^0-9a-f]/g, '')));
        continue;
      }
      yield Buffer.from(`${modify('inline')}data ${content.size}\n`);
      yield* exactly(content, file.path);
      yield Buffer.from('\n');
    }
    const resets = tags.map((tag) => `reset refs/tags/${tagName(tag)}\nfrom :${mark}\n\n`).join('');
    yield textToBytes(`\n${resets}get-mark :${mark}\n${mark % COMMITS_PER_CHECKPOINT === 0 ? 'checkpoint\n\n' : ''}`);
  }
  yield Buffer.from('done\n');
}

function signature({ name, email, seconds, offsetMinutes }: Signature): string {
  const clean = (text: string) => text.replace(/[<>\n\0]/g, '');
  return `${clean(name)} <${clean(email)}> ${Math.max(0, seconds)} ${zoneText(offsetMinutes)}`;
}

/** A delta's name may contain characters that git forbids in a tag. */
export function tagName(name: string): string {
  return name.replace(/[\p{Cc} ~^:?*[\\]|@(?=\{)|(?<=^|[./])\.|\.(?=$|lock(?:$|\/))|^\/|\/(?=\/|$)/gu, '_') || '_';
}
