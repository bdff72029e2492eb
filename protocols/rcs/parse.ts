// Reads an RCS file, as rcsfile(5) lays it out. Texts are held as Latin-1, one character for each byte.

import { Problem } from '../../events/problem.js';
import { dateTimeOf } from '../time/calendar.js';

export interface RcsRevision {
  readonly number: string;
  /** Milliseconds since 1970. */
  readonly time: number;
  readonly author: string;
  readonly state: string;
  readonly branches: readonly string[];
  readonly next: string | undefined;
  /** CVS gives the same id to all the files of a commit. */
  readonly commitId: string | undefined;
  log: string;
  /** The whole text for the head, and an edit script for every other. */
  text: string | undefined;
}

export interface RcsFile {
  readonly name: string;
  readonly head: string | undefined;
  readonly defaultBranch: string | undefined;
  readonly symbols: ReadonlyMap<string, string>;
  /** How keywords are expanded: `kv` unless the file says otherwise. */
  readonly expand: string;
  readonly revisions: ReadonlyMap<string, RcsRevision>;
}

export const damagedRcs = (name: string, why: string): Problem =>
  new Problem(`${name} is not a sound RCS file: ${why}`, 'Check it with rlog, and restore it from a backup.');

class Words {
  private at = 0;
  private readonly pattern = /[ \t\n\r\f\v]*([;:@]|[^ \t\n\r\f\v;:@]+)/y;

  constructor(
    private readonly source: string,
    private readonly name: string,
  ) {}

  peek(): string | undefined {
    this.pattern.lastIndex = this.at;
    return this.pattern.exec(this.source)?.[1];
  }

  /** A word, or the contents of a string. */
  next(): string {
    const word = this.peek();
    if (word === undefined) throw damagedRcs(this.name, 'it ends early');
    this.at = this.pattern.lastIndex;
    if (word !== '@') return word;
    let end = this.source.indexOf('@', this.at);
    while (end !== -1 && this.source[end + 1] === '@') end = this.source.indexOf('@', end + 2);
    if (end === -1) throw damagedRcs(this.name, 'it ends inside a text');
    const text = this.source.slice(this.at, end).replaceAll('@@', '@');
    this.at = end + 1;
    return text;
  }

  /** The words up to the next semicolon. */
  phrase(): string[] {
    const words: string[] = [];
    while (this.peek() !== ';') words.push(this.next());
    this.next();
    return words;
  }

  /** The phrases up to the next revision or the description. */
  phrases(): Map<string, string[]> {
    const found = new Map<string, string[]>();
    while (!/^(desc|[\d.]+)$/.test(this.peek() ?? '')) found.set(this.next(), this.phrase());
    return found;
  }
}

function timeOf(date: string, name: string): number {
  const fields = date.split('.').map(Number);
  const [year = 0, month = 0, day = 0, hour = 0, minute = 0, second = 0] = fields;
  // RCS writes the years before 2000 with two digits, and allows a leap second.
  const time = dateTimeOf(
    { year: year < 100 ? year + 1900 : year, month, day, hour, minute, second: second === 60 ? 59 : second },
    'utc',
  );
  if (time === undefined || fields.length !== 6) throw damagedRcs(name, `it has "${date}" where a date belongs`);
  return time.toMillis();
}

export function parseRcs(bytes: Buffer, name: string): RcsFile {
  const words = new Words(bytes.toString('latin1'), name);
  if (words.peek() !== 'head') throw damagedRcs(name, 'it does not begin with "head"');
  const admin = words.phrases();
  const revisions = new Map<string, RcsRevision>();
  for (let number = words.next(); number !== 'desc'; number = words.next()) {
    const fields = words.phrases();
    const one = (field: string) => fields.get(field)?.[0];
    revisions.set(number, {
      number,
      time: timeOf(one('date') ?? '', name),
      author: fields.get('author')?.join(' ') ?? '',
      state: one('state') ?? '',
      branches: fields.get('branches') ?? [],
      next: one('next'),
      commitId: one('commitid'),
      log: '',
      text: undefined,
    });
  }
  words.next();
  while (words.peek() !== undefined) {
    const revision = revisions.get(words.next());
    if (revision === undefined) throw damagedRcs(name, 'it holds the text of a revision that it does not list');
    for (let field = words.next(); field !== 'text'; field = words.next()) {
      if (field === 'log') revision.log = words.next();
      else words.phrase();
    }
    revision.text = words.next();
  }
  for (const { number, text } of revisions.values())
    if (text === undefined) throw damagedRcs(name, `it ends before the text of revision ${number}`);
  const listed = admin.get('symbols') ?? [];
  const symbols = new Map<string, string>();
  for (let at = 0; at + 2 < listed.length; at += 3) symbols.set(listed[at] ?? '', listed[at + 2] ?? '');
  const [head, defaultBranch, expand = 'kv'] = ['head', 'branch', 'expand'].map((field) => admin.get(field)?.[0]);
  return { name, head, defaultBranch, symbols, expand, revisions };
}
