// Writes a patch as `aepatch -send` of Aegis 4.25 does.
import { textToBytes } from '../../events/byte-text.js';
import { Problem } from '../../events/problem.js';
import { collect } from '../collect.js';
import { compress, labelFor, type WrapOptions, wrap } from '../envelope/index.js';
import { base64Lines } from '../envelope/wrap.js';
import { type SentChange, type SentFile, sortedByPath, writeChangeSet } from '../exchange/change-set.js';
import { needsOldestForm } from '../exchange/compatibility.js';
import { type Lineage, lineageLines } from '../exchange/lineage.js';
import { quoteName } from '../git/names.js';
import { unifiedDiff } from './unified-diff.js';

interface AegisPatchHeader<File extends SentFile> {
  readonly project: string;
  readonly changeNumber?: number;
  readonly change: SentChange;
  readonly files: readonly File[];
  readonly lineage?: Lineage | undefined;
}

/** A file's contents before and after a change. Omit a side if the file does not exist under that name there. */
export interface Versions {
  readonly before?: Uint8Array;
  readonly after?: Uint8Array;
}

export type OpenVersions<File> = (file: File) => Versions | Promise<Versions>;

export interface AegisPatchOptions extends WrapOptions {
  readonly compatibility?: string;
}

const NOTHING = Buffer.alloc(0);

/** For text that people and `patch -p0` can read, pass `{ compression: 'none', encoding: 'none' }`. */
export function writeAegisPatch<File extends SentFile>(
  header: AegisPatchHeader<File>,
  open: OpenVersions<File>,
  options: AegisPatchOptions = {},
): AsyncGenerator<Uint8Array> {
  const { project, changeNumber, change } = header;
  const label = {
    ...labelFor(project, changeNumber, change.brief, 'patch'),
    contentType: 'application/aegis-patch',
    headers: {
      'X-Aegis-Project-Name': project,
      ...(changeNumber && { 'X-Aegis-Change-Number': String(changeNumber) }),
    },
  };
  const text = body(header, open, needsOldestForm(options.compatibility));
  return wrap(text, label, { ...options, mimeHeaders: options.mimeHeaders ?? true });
}

async function* body<File extends SentFile>(header: AegisPatchHeader<File>, open: OpenVersions<File>, oldest: boolean) {
  const { change } = header;
  const files = sortedByPath(header.files);
  const comment = (text: string) =>
    text
      .trimEnd()
      .split('\n')
      .map((line) => `#\t${line}\n`)
      .join('');
  yield textToBytes(`#\n#\tSummary:\n${comment(change.brief)}#\n#\tDescription:\n${comment(change.description)}#\n`);
  if (!oldest) {
    const digits = (await collect(base64Lines([await packAttributes(writeChangeSet(change, files))]))).toString();
    yield Buffer.from(`# Aegis-Change-Set-Begin\n${digits.replace(/^(?=.)/gm, '# ')}# Aegis-Change-Set-End\n#\n`);
    yield Buffer.from(lineageLines(header.lineage, '# '));
  }
  for (const file of files) {
    const { before = NOTHING, after = NOTHING } = await open(file);
    const name = /[\p{Cc}]|^"/u.test(file.path) ? quoteName(file.path) : file.path;
    // patch(1) ends a name at a space, unless a tab follows it.
    const label = name.includes(' ') ? `${name}\t` : name;
    const diff = unifiedDiff(before, after, { beforeName: label, afterName: label, asText: true });
    if (diff.length > 0) yield* [textToBytes(`Index: ${name}\n`), diff];
  }
}

/** Aegis 4.25 uses bzip2 here, so that is the only compression that it is sure to read. */
async function packAttributes(text: Buffer): Promise<Buffer> {
  try {
    return await collect(compress([text], 'bzip2'));
  } catch (error) {
    if (!(error instanceof Problem)) throw error;
    return collect(compress([text], 'gzip'));
  }
}
