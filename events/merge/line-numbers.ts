// Gives equal lines equal numbers, so that a diff compares numbers.
import { endOfLine, hashOfBytes, type LineIndex } from './line-index.js';

/** As narrow as the numbers allow: a text of very many lines has few that are distinct. */
export type LineNumbers = Uint8Array | Uint16Array | Int32Array;

export interface NumberedTexts {
  readonly before: LineNumbers;
  readonly after: LineNumbers;
  /** Every number is below this. */
  readonly distinct: number;
}

export function numberTexts(before: LineIndex, after: LineIndex): NumberedTexts {
  const table = new LineTable(before.bytes, after.bytes);
  return {
    before: numberLines(before, 0, table),
    after: numberLines(after, before.bytes.length, table),
    distinct: table.size,
  };
}

function numberLines({ bytes, count }: LineIndex, origin: number, table: LineTable): LineNumbers {
  let numbers: LineNumbers = new Uint8Array(count);
  let limit = 2 ** 8;
  for (let line = 0, start = 0; line < count; line++) {
    const end = endOfLine(bytes, start);
    const number = table.numberOf(bytes, start, end, origin);
    if (number >= limit) {
      const wider: LineNumbers = number < 2 ** 16 ? new Uint16Array(count) : new Int32Array(count);
      wider.set(numbers.subarray(0, line));
      numbers = wider;
      limit = 2 ** (8 * wider.BYTES_PER_ELEMENT);
    }
    numbers[line] = number;
    start = end;
  }
  return numbers;
}

/** A hash table with linear probing. A Map would need a string for each distinct line. */
class LineTable {
  size = 0;
  /** A line's number plus one, or 0 in an empty slot. */
  private slots = new Int32Array(64);
  /** Where each number's line first occurs, as an offset into both texts, one after the other. */
  private places = new Uint32Array(32);

  constructor(
    private readonly first: Buffer,
    private readonly second: Buffer,
  ) {}

  /** `origin` is the place at which `bytes` begins. */
  numberOf(bytes: Buffer, start: number, end: number, origin: number): number {
    const mask = this.slots.length - 1;
    let slot = hashOfBytes(bytes, start, end) & mask;
    for (; this.slots[slot]; slot = (slot + 1) & mask) {
      const number = (this.slots[slot] ?? 0) - 1;
      if (this.isLine(number, bytes, start, end)) return number;
    }
    this.places[this.size] = origin + start;
    this.size++;
    this.slots[slot] = this.size;
    if (this.size === this.places.length) this.grow();
    return this.size - 1;
  }

  private isLine(number: number, bytes: Buffer, start: number, end: number): boolean {
    const place = this.places[number] ?? 0;
    const text = this.textAt(place);
    const from = this.offsetOf(place);
    for (let at = 0; at < end - start; at++) if (text[from + at] !== bytes[start + at]) return false;
    return bytes[end - 1] === 0x0a || from + end - start === text.length;
  }

  private textAt(place: number): Buffer {
    return place < this.first.length ? this.first : this.second;
  }

  private offsetOf(place: number): number {
    return place < this.first.length ? place : place - this.first.length;
  }

  private grow(): void {
    const slots = new Int32Array(2 * this.slots.length);
    const mask = slots.length - 1;
    this.places.forEach((place, number) => {
      const text = this.textAt(place);
      const start = this.offsetOf(place);
      let slot = hashOfBytes(text, start, endOfLine(text, start)) & mask;
      while (slots[slot]) slot = (slot + 1) & mask;
      slots[slot] = number + 1;
    });
    const places = new Uint32Array(2 * this.places.length);
    places.set(this.places);
    this.slots = slots;
    this.places = places;
  }
}
