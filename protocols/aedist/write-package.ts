// Writes an aedist package that Aegis 4.25 accepts.
import { textToBytes } from '../../events/byte-text.js';
import { labelFor, type WrapOptions, wrap } from '../envelope/index.js';
import { hasContent, type SentFile, sortedByPath, writeChangeSet } from '../exchange/change-set.js';
import { needsOldestForm } from '../exchange/compatibility.js';
import { type Content, contentOf } from '../exchange/contents.js';
import { encodeLineage } from '../exchange/lineage.js';
import { cpioMember, TRAILER } from './cpio.js';
import { writeExtension } from './extension.js';
import type { PackageHeader } from './read-package.js';

interface PackageContent extends Content {
  /** For an edit or a rename: `unifiedDiff(old, new, { beforeName: path, afterName: path, asText: true })`. */
  readonly patch?: Uint8Array;
}

export interface PackageOptions extends WrapOptions {
  /** The receiver's version of Aegis, such as `4.6`. */
  readonly compatibility?: string;
  /** The modification time of each member. Default 0, so that one change always produces the same bytes. */
  readonly timeSeconds?: number;
}

type Open<File> = (file: File) => PackageContent | Promise<PackageContent>;

/** Sorts the files by name, and calls `open` for each just before writing it. A removal is not opened. */
export function writePackage<File extends SentFile>(
  header: PackageHeader<File>,
  open: Open<File>,
  options: PackageOptions = {},
): AsyncGenerator<Uint8Array> {
  const oldest = needsOldestForm(options.compatibility);
  const label = labelFor(header.project, header.changeNumber, header.change.brief, 'ae');
  const compression = options.compression === 'bzip2' ? 'gzip' : options.compression;
  return wrap(
    members(header, open, oldest, options.timeSeconds ?? (header.time ?? 0) / 1000),
    { ...label, contentType: 'application/aegis-change-set' },
    oldest ? { ...options, compression, mimeHeaders: options.mimeHeaders ?? false } : options,
  );
}

async function* members<File extends SentFile>(
  header: PackageHeader<File>,
  open: Open<File>,
  oldest: boolean,
  timeSeconds: number,
) {
  let inode = 0;
  const member = (name: string, content: Content) => {
    inode++;
    return cpioMember(name, content, inode, timeSeconds);
  };
  const line = (value: string | number) => contentOf(textToBytes(`${value}\n`));
  const files = sortedByPath(header.files);
  yield* member('etc/project-name', line(header.project));
  if (!oldest && header.changeNumber !== undefined) yield* member('etc/change-number', line(header.changeNumber));
  yield* member('etc/change-set', contentOf(writeChangeSet(header.change, files, oldest)));
  // A file that the build makes is listed, and has no contents to send.
  for (const file of files.filter((each) => hasContent(each) && each.usage !== 'build')) {
    const content = await open(file);
    if (!oldest && content.patch) yield* member(`patch/${file.path}`, contentOf(content.patch));
    yield* member(`src/${file.path}`, content);
  }
  yield* cpioMember(TRAILER, { size: 0, stream: [] }, 0, timeSeconds);
  if (!oldest && header.extension) yield* writeExtension(header.extension, 'aegis-extension');
  if (!oldest && header.lineage)
    yield* writeExtension({ version: 1, bytes: encodeLineage(header.lineage) }, 'aegis-lineage');
}
