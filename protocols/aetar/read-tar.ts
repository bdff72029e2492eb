// Reads a tar archive: v7, ustar, pax or GNU.
import { bytesToText } from '../../events/byte-text.js';
import type { Mode } from '../../events/model/types.js';
import { Problem } from '../../events/problem.js';
import { collect } from '../collect.js';
import { type Payload, unwrap } from '../envelope/index.js';
import type { ByteReader, ByteSource } from '../exchange/byte-reader.js';
import type { Store } from '../exchange/contents.js';
import { checkFileCount, damaged, type Limits, limitsOf, overLimit, type ReadOptions } from '../exchange/limits.js';
import { checkPath, checkPathsTogether, shown } from '../exchange/path-checks.js';
import { type PrefixOptions, tidyPath, withPrefixes } from '../exchange/prefixes.js';
import {
  BLOCK_BYTES,
  FIXED_TIME_SECONDS,
  isTar,
  isZeros,
  padding,
  readHeader,
  readPaxRecords,
  untilNul,
} from './header.js';

export interface TarFile<Handle> {
  readonly path: string;
  readonly mode: Mode;
  /** For a symbolic link, its target. A hard link shares the handle of the file that it names. */
  readonly content: Handle;
}

export interface ReadTarOptions extends ReadOptions, PrefixOptions {
  /** Called with each raw name, before names are checked, so that `.git` can be skipped. */
  readonly exclude?: (name: string) => boolean;
}

interface TarContents<Handle> {
  readonly files: readonly TarFile<Handle>[];
  /** Devices and pipes, which a project cannot hold. */
  readonly skipped: readonly string[];
  /** The time of the newest file, in seconds. Undefined for an archive of ours, whose times say nothing. */
  readonly newestFile: number | undefined;
}

const MAX_EXTENDED_HEADER_BYTES = 2 ** 20;
const ARCHIVE: Payload = {
  name: 'a tar archive',
  startsWith: isTar,
  fillsLayer: true,
  hint: 'If it should, it is corrupt or ends early. For a .ae package use aedist -receive.',
};

const endsEarly = () => damaged('the archive ends early');

export function readTar<Handle>(
  source: ByteSource,
  store: Store<Handle>,
  options: ReadTarOptions = {},
): Promise<TarContents<Handle>> {
  const limits = limitsOf(options);
  return unwrap(source, ARCHIVE, limits, async (reader) => {
    // As with tar itself, a repeated name replaces the earlier file.
    const byName = new Map<string, TarFile<Handle>>();
    const skipped: string[] = [];
    let newest = 0;
    for await (const { name, type, permissions, linkName, timeSeconds, content } of entries(reader, limits)) {
      if (type === '5' || type === 'D' || type === 'V' || name.endsWith('/')) continue;
      const tidy = tidyPath(name);
      if (options.exclude?.(tidy)) continue;
      newest = Math.max(newest, timeSeconds || 0);
      const path = withPrefixes(checkPath(tidy), options);
      if (type === '0' || type === '7') {
        byName.set(tidy, { path, mode: permissions & 0o100 ? 'executable' : 'plain', content: await store(content) });
      } else if (type === '2') {
        byName.set(tidy, { path, mode: 'symlink', content: await store(only(linkName)) });
      } else if (type === '1') {
        const target = byName.get(tidyPath(bytesToText(linkName)));
        if (!target) throw damaged(`${shown(name)} is a hard link to a file that was not read from the archive`);
        byName.set(tidy, { ...target, path });
      } else if ('346'.includes(type)) skipped.push(path);
      else {
        throw new Problem(`${shown(name)} is sparse, or of an unknown type`, 'Make the archive with a plain: tar -cf');
      }
    }
    const files = [...byName.values()];
    checkPathsTogether(files);
    return { files, skipped, newestFile: newest === FIXED_TIME_SECONDS ? undefined : newest };
  });
}

async function* only(bytes: Buffer) {
  yield bytes;
}

/** Entries with their extended headers applied. Content that the caller leaves unread is skipped. */
async function* entries(reader: ByteReader, limits: Limits) {
  let extended = new Map<string, Buffer>();
  let unread = 0;
  async function* content() {
    for await (const piece of reader.stream(unread)) {
      unread -= piece.length;
      yield piece;
    }
    if (unread > 0) throw endsEarly();
  }
  for (let count = 1; ; ) {
    const block = await reader.take(BLOCK_BYTES);
    if (block.length < BLOCK_BYTES) throw endsEarly();
    if (isZeros(block)) {
      if ((await reader.take(BLOCK_BYTES)).some((byte) => byte !== 0)) throw damaged('the archive has a blank header');
      return;
    }
    const header = readHeader(block);
    const extendsNext = 'xgLK'.includes(header.type);
    const size = extendsNext ? header.size : Number(extended.get('size')?.toString() ?? header.size);
    if (!Number.isSafeInteger(size) || size < 0) throw damaged('the archive has a corrupt pax header');
    if (size > limits.unpackedBytes) throw overLimit(`unpacks to more than ${limits.unpackedBytes} bytes`);
    unread = header.type === '5' ? 0 : size;
    const gap = padding(unread);
    if (extendsNext) {
      if (size > MAX_EXTENDED_HEADER_BYTES) throw overLimit('has an extended header of more than 1 MiB');
      const bytes = await collect(content());
      if (header.type === 'x') extended = new Map([...extended, ...readPaxRecords(bytes)].filter(isUsed));
      else if (header.type !== 'g') extended.set(header.type === 'L' ? 'path' : 'linkpath', untilNul(bytes));
    } else {
      checkFileCount(count, limits);
      count++;
      yield {
        name: bytesToText(extended.get('GNU.sparse.name') ?? extended.get('path') ?? header.name),
        type: [...extended.keys()].some((key) => key.startsWith('GNU.sparse.')) ? 'S' : header.type,
        permissions: header.permissions,
        timeSeconds: header.timeSeconds,
        linkName: Buffer.from(extended.get('linkpath') ?? header.linkName),
        content: content(),
      };
      for await (const _ of content());
      extended = new Map();
    }
    await reader.take(gap);
  }
}

const isUsed = ([key]: [string, Buffer]) => /^(path|linkpath|size|GNU\.sparse\.(name|size|major))$/.test(key);
