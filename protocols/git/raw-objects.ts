// Git's objects as bytes: their ids, the pack that carries them, and a commit or tag with other links.
import { createHash } from 'node:crypto';
import { deflateSync } from 'node:zlib';

export type ObjectFormat = 'sha1' | 'sha256';

const TYPE_NUMBERS = { commit: 1, tree: 2, blob: 3, tag: 4 } as const;
export type ObjectType = keyof typeof TYPE_NUMBERS;

export const ID_BYTES: Readonly<Record<ObjectFormat, number>> = { sha1: 20, sha256: 32 };

export const formatOfId = (id: string): ObjectFormat => (id.length === 2 * ID_BYTES.sha256 ? 'sha256' : 'sha1');

export const objectHash = (format: ObjectFormat, type: ObjectType, size: number) =>
  createHash(format).update(`${type} ${size}\0`);

export const idOfObject = (format: ObjectFormat, type: ObjectType, body: Uint8Array): string =>
  objectHash(format, type, body.length).update(body).digest('hex');

export function packEntryHeader(type: ObjectType, size: number): Buffer {
  const bytes = [(TYPE_NUMBERS[type] << 4) | (size % 16)];
  for (let rest = Math.floor(size / 16); rest > 0; rest = Math.floor(rest / 128)) bytes.push(rest % 128);
  return Buffer.from(bytes.map((byte, index) => (index < bytes.length - 1 ? byte | 0x80 : byte)));
}

/** Git compresses again when it repacks, so speed matters more than size. */
export const PACK_COMPRESSION = { level: 1 };

export const packEntry = (type: ObjectType, body: Uint8Array): Buffer =>
  Buffer.concat([
    packEntryHeader(type, body.length),
    deflateSync(body, { ...PACK_COMPRESSION, chunkSize: 64 + (body.length >> 1) }),
  ]);

/** A pack of `count` entries, with no deltas. */
export async function* packOf(
  format: ObjectFormat,
  count: number,
  entries: AsyncIterable<Uint8Array> | Iterable<Uint8Array>,
): AsyncGenerator<Uint8Array> {
  const header = Buffer.from('PACK\0\0\0\x02\0\0\0\0', 'latin1');
  header.writeUInt32BE(count, 8);
  const checksum = createHash(format).update(header);
  yield header;
  for await (const piece of entries) {
    checksum.update(piece);
    yield piece;
  }
  yield checksum.digest();
}

/** Splits a commit or tag into its header fields, each with its continuation lines, and its message. */
function partsOf(body: Buffer): { fields: string[]; message: string } {
  const text = body.toString('latin1');
  const gap = text.includes('\n\n') ? text.indexOf('\n\n') : text.length;
  return { fields: text.slice(0, gap).split(/\n(?! )/), message: text.slice(gap) };
}

export function valuesOf(body: Buffer, name: string): string[] {
  return partsOf(body).fields.flatMap((field) => (field.startsWith(`${name} `) ? field.slice(name.length + 1) : []));
}

/** The same commit with another tree or other parents. Signatures would no longer verify, so they are left out. */
export function relinkedCommit(body: Buffer, tree: string, parents: readonly string[], message?: string): Buffer {
  const parts = partsOf(body);
  const kept = parts.fields.filter((field) => !/^(tree|parent|gpgsig|gpgsig-sha256|mergetag) /.test(field));
  const fields = [`tree ${tree}`, ...parents.map((parent) => `parent ${parent}`), ...kept];
  return Buffer.from(fields.join('\n') + (message === undefined ? parts.message : `\n\n${message}`), 'latin1');
}

/** The same tag of another object, without its signature. */
export function relinkedTag(body: Buffer, object: string): Buffer {
  const { fields, message } = partsOf(body);
  const kept = fields.filter((field) => !/^(object|gpgsig|gpgsig-sha256) /.test(field));
  const unsigned = message.replace(
    /^-----BEGIN (PGP SIGNATURE|PGP MESSAGE|SSH SIGNATURE|SIGNED MESSAGE)-----$.*/ms,
    '',
  );
  return Buffer.from([`object ${object}`, ...kept].join('\n') + unsigned, 'latin1');
}

const PERSON = String.raw`[^<>\n]* <[^<>\n]*> (?:0|[1-9]\d{0,17}) [-+]\d{4}`;
const WELL_FORMED = new RegExp(String.raw`^tree \w+\n(?:parent \w+\n)*author ${PERSON}\ncommitter ${PERSON}\n`);

/** Whether `git fsck` would pass the commit's header. */
export const isWellFormedCommit = (body: Buffer): boolean =>
  !body.includes(0) && body.includes('\n\n') && WELL_FORMED.test(body.toString('latin1'));
