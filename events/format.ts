// A stored format is a table of readers, one for each released version. The highest version is the one that is written.
import { Problem } from './problem.js';

export class NewerFormat extends Problem {
  constructor(what: string, version: unknown) {
    super(`${what} has version ${String(version)}, which is newer than this program knows`, 'Install a newer aegis.');
  }
}

/** Each reader returns the current shape, whatever its version stored. Readers are never removed. */
export type Readers<Input, Value> = Readonly<Record<number, (input: Input) => Value>>;

export class Format<Input, Value> {
  readonly version: number;
  private readonly name: string;
  private readonly readers: Readers<Input, Value>;

  constructor(name: string, readers: Readers<Input, Value>) {
    this.name = name;
    this.readers = readers;
    this.version = Math.max(...Object.keys(readers).map(Number));
  }

  /** `name` identifies the input in error messages, and may be the path of its file. */
  read(version: unknown, input: Input, name = this.name): Value {
    const reader = typeof version === 'number' ? this.readers[version] : undefined;
    if (reader !== undefined) return reader(input);
    if (typeof version === 'number' && version > this.version) throw new NewerFormat(name, version);
    throw new Error(`${name} has no format version`);
  }
}

/** The field `v`, in which maps and JSON objects carry their version. */
export const versionOf = (value: unknown): unknown =>
  typeof value === 'object' && value !== null && 'v' in value ? value.v : undefined;
