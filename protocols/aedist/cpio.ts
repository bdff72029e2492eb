// The `070701` form of cpio, padded with newlines as Aegis pads it.
import { bytesToText, textToBytes } from '../../events/byte-text.js';
import { MAX_PATH_BYTES } from '../../events/paths.js';
import { Problem } from '../../events/problem.js';
import type { ByteReader } from '../exchange/byte-reader.js';
import { type Content, exactly } from '../exchange/contents.js';
import { damaged } from '../exchange/limits.js';
import { shown } from '../exchange/path-checks.js';

export const TRAILER = 'TRAILER!!!';
const MAGIC = '070701';
const HEADER = /^070701[0-9a-fA-F]{104}$/;
const HEADER_BYTES = 110;
const TIME_FIELD = 5;
const SIZE_FIELD = 6;
const NAME_SIZE_FIELD = 11;
const MAX_MEMBER_BYTES = 0xffffffff;
const PLAIN_FILE_MODE = 0o100644;

const padding = (size: number) => -size & 3;
const endsEarly = () => damaged('the package ends early');

export const isCpio = (head: Buffer) => /^070701[0-9a-fA-F]{6}/.test(head.toString('latin1', 0, 12));

export class CpioReader {
  /** The member that is being read. */
  name = '';
  size = 0;
  timeSeconds = 0;
  private unread = 0;

  constructor(private readonly reader: ByteReader) {}

  async next(): Promise<void> {
    for await (const _ of this.content());
    await this.reader.take(padding(this.size));
    const header = (await this.reader.take(HEADER_BYTES)).toString('latin1');
    if (header.length < HEADER_BYTES) throw endsEarly();
    const field = (index: number) => Number.parseInt(header.slice(6 + 8 * index, 14 + 8 * index), 16);
    const nameSize = field(NAME_SIZE_FIELD);
    if (!HEADER.test(header) || nameSize > 2 * MAX_PATH_BYTES) {
      throw new Problem(
        `the package is corrupt ${this.name === '' ? 'at its start' : `after ${shown(this.name)}`}`,
        'Ask for a new copy. One that passes through mail or an editor needs an encoding, such as base64.',
      );
    }
    const name = await this.reader.take(nameSize);
    if (name.length < nameSize) throw endsEarly();
    const gap = await this.reader.peek(padding(HEADER_BYTES + nameSize));
    // In quoted-printable, Aegis 4.25 loses the padding after the first name.
    if (this.name !== '' || gap.every((byte) => byte === 0 || byte === 0x0a)) this.reader.skip(gap.length);
    this.name = bytesToText(name.subarray(0, Math.max(0, nameSize - 1)));
    this.timeSeconds = field(TIME_FIELD);
    this.size = field(SIZE_FIELD);
    this.unread = this.size;
  }

  async *content(): AsyncGenerator<Buffer> {
    for await (const piece of this.reader.stream(this.unread)) {
      this.unread -= piece.length;
      yield piece;
    }
    if (this.unread > 0) throw endsEarly();
  }
}

export async function* cpioMember(name: string, content: Content, inode: number, timeSeconds: number) {
  if (content.size > MAX_MEMBER_BYTES) {
    throw new Problem(`${shown(name)} is over 4 GiB, more than a package can hold`, 'Send it with aetar instead.');
  }
  const nameBytes = textToBytes(`${name}\0`);
  const fields = [inode, PLAIN_FILE_MODE, 0, 0, 1, timeSeconds, content.size, 0, 0, 0, 0, nameBytes.length, 0];
  const header = Buffer.from(MAGIC + fields.map((field) => field.toString(16).padStart(8, '0')).join(''));
  yield Buffer.concat([header, nameBytes, Buffer.alloc(padding(HEADER_BYTES + nameBytes.length), '\n')]);
  yield* exactly(content, name);
  if (padding(content.size) > 0) yield Buffer.alloc(padding(content.size), '\n');
}
