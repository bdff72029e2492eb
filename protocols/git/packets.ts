// The packets of git's protocol, version 2: each starts with its length in four hex digits.
import { textToBytes } from '../../events/byte-text.js';
import { Problem } from '../../events/problem.js';
import type { ByteReader } from '../exchange/byte-reader.js';

export const FLUSH = '0000';
export const DELIMITER = '0001';
export const RESPONSE_END = '0002';

export const packet = (line: string): string =>
  `${(textToBytes(line).length + 5).toString(16).padStart(4, '0')}${line}\n`;

/** The packets up to the next flush, each with its length. None at the end of the input. */
export async function takeMessage(reader: ByteReader): Promise<Buffer[]> {
  const packets: Buffer[] = [];
  for (;;) {
    const head = (await reader.peek(4)).toString('latin1');
    if (head === '' && packets.length === 0) return packets;
    if (!/^[0-9a-f]{4}$/i.test(head))
      throw new Problem("a message in git's protocol is cut short", 'Run the command again.');
    const taken = await reader.take(Math.max(4, Number.parseInt(head, 16)));
    if (head === FLUSH) return packets;
    packets.push(taken);
  }
}

export const lineOf = (taken: Buffer): string => taken.toString('utf8', 4).replace(/\n$/, '');
