// Reads the file that a project starts from, whose kind is known only from its first bytes.
import { createWriteStream, mkdirSync } from 'node:fs';
import { dirname } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { isCpio, readPackage } from '../../protocols/aedist/index.js';
import { isTar } from '../../protocols/aetar/index.js';
import { type Payload, unwrap } from '../../protocols/envelope/index.js';
import { ByteReader, type ByteSource } from '../../protocols/exchange/byte-reader.js';
import { DEFAULT_LIMITS } from '../../protocols/exchange/limits.js';
import { isRevml, readRevml } from '../../protocols/revml/index.js';
import { isSealed } from '../platform/sealed-file.js';
import { readArchive } from './from-archive.js';
import { incomingOfPackage } from './from-package.js';
import type { Incoming, IncomingFile } from './incoming.js';
import type { Spool } from './spool.js';

export type FirstInput = Incoming | { readonly kind: 'news'; readonly file: string };

const HEAD_BYTES = 512;

const ANY_TREE: Payload = {
  name: 'a package, a tar archive or a news file',
  startsWith: (head) => isCpio(head) || isRevml(head) || isTar(head),
  hint: 'The sender makes one with: aedist -send -baseline -o FILE',
};

function withoutLeadingDirectory(files: readonly IncomingFile[]): readonly IncomingFile[] {
  const top = /^[^/]+\//.exec(files[0]?.path ?? '')?.[0];
  if (top === undefined || !files.every(({ path }) => path.startsWith(top))) return files;
  return files.map((file) => ({ ...file, path: file.path.slice(top.length) }));
}

async function readBare(reader: ByteReader, name: string, spool: Spool): Promise<Incoming> {
  const head = await reader.peek(HEAD_BYTES);
  if (!isTar(head)) {
    const read = isCpio(head) ? readPackage : readRevml;
    return incomingOfPackage(await read(reader.stream(), spool.store));
  }
  const archive = await readArchive(reader.stream(), name, { spool, config: {}, choices: {} });
  // What follows the end of an archive is padding, and no second input.
  await reader.drain();
  return { ...archive, files: withoutLeadingDirectory(archive.files) };
}

/** The site reads a news file by its name, so one is copied to `newsCopy`. */
export async function readFirstInput(
  source: ByteSource,
  { name, spool, newsCopy }: { name: string; spool: Spool; newsCopy: string },
): Promise<FirstInput> {
  const input = new ByteReader(source);
  try {
    const head = await input.peek(HEAD_BYTES);
    // An archive starts with a file's name, which may look like any other format.
    if (isTar(head)) return await readBare(input, name, spool);
    if (!isSealed(head, 'news'))
      return await unwrap(input.stream(), ANY_TREE, DEFAULT_LIMITS, (reader) => readBare(reader, name, spool));
    mkdirSync(dirname(newsCopy), { recursive: true, mode: 0o700 });
    await pipeline(input.stream(), createWriteStream(newsCopy, { mode: 0o600 }));
    return { kind: 'news', file: newsCopy };
  } finally {
    await input.close();
  }
}
