// Writes a reproducible pax archive: the same tree always produces the same bytes.
import { textToBytes } from '../../events/byte-text.js';
import type { Mode } from '../../events/model/types.js';
import { collect } from '../collect.js';
import { type Compression, compress } from '../envelope/index.js';
import { sortedByPath } from '../exchange/change-set.js';
import { type Content, exactly } from '../exchange/contents.js';
import { type PrefixOptions, withPrefixes } from '../exchange/prefixes.js';
import {
  BLOCK_BYTES,
  FIXED_TIME_SECONDS,
  type Header,
  MAX_OCTAL_SIZE,
  NAME_BYTES,
  padding,
  writeHeader,
  writePaxRecord,
} from './header.js';

export interface WriteTarOptions extends PrefixOptions {
  /** Default gzip. */
  readonly compression?: Compression;
  /** Every file's time. Default: the start of the year 2000. */
  readonly timeSeconds?: number;
}

interface Entry {
  readonly path: string;
  readonly mode: Mode;
}

type Open<File> = (file: File) => Content | Promise<Content>;

const NOTHING = Buffer.alloc(0);

/** For a symbolic link, `open` must return the target. A submodule becomes an empty directory, as in `git archive`. */
export function writeTar<File extends Entry>(files: readonly File[], open: Open<File>, options: WriteTarOptions = {}) {
  return compress(blocks(files, open, options), options.compression ?? 'gzip');
}

async function* blocks<File extends Entry>(files: readonly File[], open: Open<File>, options: WriteTarOptions) {
  const headers = (header: Header) => withExtendedHeader(header, options.timeSeconds ?? FIXED_TIME_SECONDS);
  for (const file of sortedByPath(files)) {
    const name = textToBytes(withPrefixes(file.path, options));
    const empty = { name, permissions: file.mode === 'plain' ? 0o644 : 0o755, size: 0, linkName: NOTHING };
    if (file.mode === 'submodule') yield headers({ ...empty, type: '5' });
    else if (file.mode === 'symlink') {
      yield headers({ ...empty, type: '2', linkName: await collect((await open(file)).stream) });
    } else {
      const content = await open(file);
      yield headers({ ...empty, type: '0', size: content.size });
      yield* exactly(content, file.path);
      yield Buffer.alloc(padding(content.size));
    }
  }
  yield Buffer.alloc(2 * BLOCK_BYTES);
}

function withExtendedHeader(header: Header, timeSeconds: number): Buffer {
  const records = Buffer.concat([
    header.name.length > NAME_BYTES ? writePaxRecord('path', header.name) : NOTHING,
    header.linkName.length > NAME_BYTES ? writePaxRecord('linkpath', header.linkName) : NOTHING,
    header.size > MAX_OCTAL_SIZE ? writePaxRecord('size', Buffer.from(String(header.size))) : NOTHING,
  ]);
  const plain = writeHeader(header, timeSeconds);
  if (records.length === 0) return plain;
  const pax = {
    name: Buffer.from('PaxHeader'),
    type: 'x',
    permissions: 0o644,
    size: records.length,
    linkName: NOTHING,
  };
  return Buffer.concat([writeHeader(pax, timeSeconds), records, Buffer.alloc(padding(records.length)), plain]);
}
