// The form of rows in a page. Rows repeat their field names and each other's hashes, so a page holds each string and
// each list of field names once, and later uses point back to it. That is a fifth of the length of JSON, and
// quicker to write. Any one row can be read without the others.
import type { RowKey } from '../../events/state/store.js';

export type Row = readonly [table: string, key: RowKey, value: unknown];

/** No row starts beyond this, so that the step from one row's start to the next fits in two bytes. */
const FULL_PAGE_BYTES = 60 * 1024;

const NULL = 0;
const FALSE = 1;
const TRUE = 2;
const INT32 = 3;
const FLOAT64 = 4;
/** A length, then the characters. */
const ASCII = 5;
const UTF16 = 6;
/** The offset of a string that came before. */
const STRING_AGAIN = 7;
/** A count, then the items. */
const LIST = 8;
/** A list of field names, then the values. */
const OBJECT = 9;
/** The offset of a list of field names that came before, then the values. */
const OBJECT_AGAIN = 10;
/** The value of a field that is undefined, and so is left out. */
const ABSENT = 11;
/** A length, then the bytes that a string of hexadecimal digits stands for. */
const HEX = 12;
/** The two strings on either side of a slash, as in a key of two parts. */
const JOINED = 13;
/** A length, then the bytes. */
const BYTES = 14;
/** This tag and those above it are the integers from 0. */
const SMALL = 16;

/** Enough for a tag and a number. */
const MAX_HEAD_BYTES = 9;
const UUID_LENGTH = 36;

/** The field names of an object, as a node in a tree of all such lists in a page. */
class Shape {
  /** Where the page has the list, if it does. */
  offset = -1;
  private firstName: string | undefined;
  private first: Shape | undefined;
  private others: Map<string, Shape> | undefined;

  with(name: string): Shape {
    if (name === this.firstName) return this.first as Shape;
    if (this.first === undefined) {
      this.firstName = name;
      this.first = new Shape();
      return this.first;
    }
    this.others ??= new Map();
    const found = this.others.get(name);
    if (found !== undefined) return found;
    const made = new Shape();
    this.others.set(name, made);
    return made;
  }
}

export class PageWriter {
  private bytes: Buffer;
  private length = 0;
  private readonly starts: number[] = [];
  private readonly strings = new Map<string, number>();
  private root = new Shape();

  /** With `isBulk`, it takes the memory for a full page at once. */
  constructor(isBulk = false) {
    this.bytes = Buffer.allocUnsafe(isBulk ? FULL_PAGE_BYTES + 6000 : 0);
  }

  get count(): number {
    return this.starts.length;
  }

  get isFull(): boolean {
    return this.length > FULL_PAGE_BYTES;
  }

  /** Returns the row's length. */
  add(table: string, key: RowKey, value: unknown): number {
    const start = this.length;
    this.starts.push(start);
    this.write(table);
    if (typeof key === 'string' && key[UUID_LENGTH] === '/') {
      this.reserve(1);
      this.bytes[this.length++] = JOINED;
      this.write(key.slice(0, UUID_LENGTH));
      this.write(key.slice(UUID_LENGTH + 1));
    } else this.write(key);
    this.write(value);
    return this.length - start;
  }

  /** Frees what only more rows would need. */
  end(): void {
    this.strings.clear();
    this.root = new Shape();
  }

  /** For the rows so far. */
  reader(): PageReader {
    return new PageReader(this.bytes, this.starts);
  }

  /** The rows, and then the step to the start of each. */
  page(): Buffer {
    this.reserve(2 * this.starts.length, 1);
    let end = this.length;
    let last = 0;
    for (const start of this.starts) {
      end = this.bytes.writeUInt16LE(start - last, end);
      last = start;
    }
    return this.bytes.subarray(0, end);
  }

  private reserve(count: number, growth = 2): void {
    if (this.length + count <= this.bytes.length) return;
    const longer = Buffer.allocUnsafe(growth * (this.length + count));
    this.bytes.copy(longer, 0, 0, this.length);
    this.bytes = longer;
  }

  private head(tag: number, count: number): void {
    const { bytes } = this;
    let at = this.length;
    bytes[at++] = tag;
    let rest = count;
    for (; rest > 0x7f; rest >>>= 7) bytes[at++] = rest | 0x80;
    bytes[at++] = rest;
    this.length = at;
  }

  private write(value: unknown): void {
    if (this.length + MAX_HEAD_BYTES > this.bytes.length) this.reserve(MAX_HEAD_BYTES);
    if (typeof value === 'string') this.string(value);
    else if (typeof value === 'number') this.number(value);
    else if (typeof value !== 'object' || value === null)
      this.bytes[this.length++] = value === null ? NULL : value === true ? TRUE : value === false ? FALSE : ABSENT;
    else if (Array.isArray(value)) this.list(value);
    else if (value instanceof Uint8Array) this.binary(value);
    else this.object(value as Record<string, unknown>);
  }

  private number(value: number): void {
    if (value !== (value & 0x7fffffff)) {
      this.bytes[this.length] = FLOAT64;
      this.length = this.bytes.writeDoubleLE(value, this.length + 1);
    } else if (value < 256 - SMALL) this.bytes[this.length++] = SMALL + value;
    else this.head(INT32, value);
  }

  private string(text: string): void {
    const known = this.strings.get(text);
    if (known !== undefined) return this.head(STRING_AGAIN, known);
    const start = this.length;
    this.strings.set(text, start);
    this.reserve(MAX_HEAD_BYTES + 3 * text.length);
    if (text.length === 64 || text.length === 32) {
      this.head(HEX, text.length / 2);
      const end = this.length + this.bytes.write(text, this.length, 'hex');
      // Reading it back is quicker than a regular expression.
      const isHex = this.bytes.toString('hex', this.length, end) === text;
      this.length = isHex ? end : start;
      if (isHex) return;
    }
    this.head(ASCII, text.length);
    if (this.bytes.write(text, this.length, 3 * text.length) === text.length) this.length += text.length;
    else {
      this.bytes[start] = UTF16;
      this.length += this.bytes.write(text, this.length, 'utf16le');
    }
  }

  private binary(bytes: Uint8Array): void {
    this.reserve(MAX_HEAD_BYTES + bytes.length);
    this.head(BYTES, bytes.length);
    this.bytes.set(bytes, this.length);
    this.length += bytes.length;
  }

  private list(items: readonly unknown[]): void {
    this.head(LIST, items.length);
    for (let index = 0; index < items.length; index++) this.write(items[index]);
  }

  private object(fields: Record<string, unknown>): void {
    let shape = this.root;
    for (const name in fields) shape = shape.with(name);
    if (shape.offset >= 0) this.head(OBJECT_AGAIN, shape.offset);
    else {
      this.bytes[this.length++] = OBJECT;
      shape.offset = this.length;
      this.write(Object.keys(fields));
    }
    for (const name in fields) this.write(fields[name]);
  }
}

export class PageReader {
  private at = 0;
  private readonly bytes: Buffer;
  private readonly starts: readonly number[];
  private readonly shapes = new Map<number, readonly string[]>();

  constructor(bytes: Buffer, starts: readonly number[]) {
    this.bytes = bytes;
    this.starts = starts;
  }

  static of(page: Buffer, rows: number): PageReader {
    const starts: number[] = [];
    for (let at = page.length - 2 * rows, start = 0; at < page.length; at += 2) {
      start += page.readUInt16LE(at);
      starts.push(start);
    }
    return new PageReader(page, starts);
  }

  /** About how many bytes it keeps alive. */
  get memory(): number {
    return this.bytes.buffer.byteLength + 8 * this.starts.length + 2000;
  }

  read(index: number): { row: Row; length: number } {
    const start = this.starts[index] as number;
    this.at = start;
    const row: Row = [this.value() as string, this.value() as RowKey, this.value()];
    return { row, length: this.at - start };
  }

  private count(): number {
    let count = 0;
    for (let shift = 0; ; shift += 7) {
      const byte = this.bytes[this.at++] as number;
      count |= (byte & 0x7f) << shift;
      if (byte < 0x80) return count;
    }
  }

  private valueAt(offset: number): unknown {
    const { at } = this;
    this.at = offset;
    const value = this.value();
    this.at = at;
    return value;
  }

  private text(length: number, encoding: BufferEncoding): string {
    this.at += length;
    return this.bytes.toString(encoding, this.at - length, this.at);
  }

  private value(): unknown {
    const tag = this.bytes[this.at++] as number;
    switch (tag) {
      case NULL:
        return null;
      case FALSE:
        return false;
      case TRUE:
        return true;
      case ABSENT:
        return undefined;
      case INT32:
        return this.count();
      case FLOAT64:
        this.at += 8;
        return this.bytes.readDoubleLE(this.at - 8);
      case ASCII:
        return this.text(this.count(), 'latin1');
      case UTF16:
        return this.text(2 * this.count(), 'utf16le');
      case HEX:
        return this.text(this.count(), 'hex');
      case BYTES: {
        const length = this.count();
        this.at += length;
        return new Uint8Array(this.bytes.subarray(this.at - length, this.at));
      }
      case JOINED:
        return `${this.value()}/${this.value()}`;
      case STRING_AGAIN:
        return this.valueAt(this.count());
      case LIST: {
        const items: unknown[] = [];
        for (let left = this.count(); left > 0; left--) items.push(this.value());
        return items;
      }
      case OBJECT:
        return this.object(this.value() as string[]);
      case OBJECT_AGAIN:
        return this.object(this.namesAt(this.count()));
      default:
        return tag - SMALL;
    }
  }

  private namesAt(offset: number): readonly string[] {
    const names = this.shapes.get(offset) ?? (this.valueAt(offset) as string[]);
    this.shapes.set(offset, names);
    return names;
  }

  private object(names: readonly string[]): object {
    const fields: Record<string, unknown> = {};
    for (const name of names) {
      const value = this.value();
      if (value === undefined) continue;
      // An assignment to this name would set the prototype.
      if (name === '__proto__') Object.defineProperty(fields, name, { value, enumerable: true });
      else fields[name] = value;
    }
    return fields;
  }
}
