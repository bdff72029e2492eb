// Parses a commit object: its tree, author, committer and message.
import { bytesToText, textToBytes } from '../../events/byte-text.js';

export interface Moment {
  readonly seconds: number;
  /** East of Greenwich. */
  readonly offsetMinutes: number;
}

export interface Author {
  readonly name: string;
  readonly email: string;
}

export interface Signature extends Author, Moment {}

export interface CommitText {
  readonly author: Signature;
  readonly committer: Signature;
  /**
   * The whole message, with its final newline. It is decoded if the commit declares an encoding, and otherwise keeps
   * its bytes.
   */
  readonly message: string;
}

export interface CommitLinks {
  readonly tree: string;
  readonly parents: readonly string[];
}

/** Git takes any label and any bytes, so none is refused. Text in an unknown encoding keeps its bytes. */
function decoded(bytes: Buffer, encoding = 'utf-8'): string {
  if (/^(utf-?8|us-ascii)$/i.test(encoding)) return bytesToText(bytes);
  try {
    const decoder = new TextDecoder(encoding);
    // Without `stream`, Node 20 reads Windows-1252 as ISO 8859-1, and later versions do not.
    return decoder.decode(bytes, { stream: true }) + decoder.decode();
  } catch {
    return bytesToText(bytes);
  }
}

/** As in git, only the lines straight after the tree name parents. */
export function parseLinks(bytes: Buffer): CommitLinks {
  const [, tree = '', parents = ''] = /^tree (\w+)\n((?:parent \w+\n)*)/.exec(bytes.toString('latin1')) ?? [];
  return { tree: tree.toLowerCase(), parents: parents.toLowerCase().match(/\w{40,}/g) ?? [] };
}

export function parseCommit(bytes: Buffer): CommitText & CommitLinks {
  const text = bytes.toString('latin1');
  const gap = text.includes('\n\n') ? text.indexOf('\n\n') : text.length;
  const headers = text.slice(0, gap).split('\n');
  const field = (name: string) => headers.find((line) => line.startsWith(`${name} `))?.slice(name.length + 1);
  const decode = (raw: string) => decoded(Buffer.from(raw, 'latin1'), field('encoding'));
  return {
    ...parseLinks(bytes),
    author: parseSignature(decode(field('author') ?? '')),
    committer: parseSignature(decode(field('committer') ?? '')),
    message: decode(text.slice(gap + 2)),
  };
}

// Old tools wrote malformed author lines, and git accepts them, so none is refused here.
function parseSignature(text: string): Signature {
  const [, name = text, email = ''] = /^([^<]*)<([^>]*)>/.exec(text) ?? [];
  const [, seconds = 0, sign, zone = 0] = /> +(\d{1,12})(?: ([-+])(\d{4})$)?[^>]*$/.exec(text) ?? [];
  const offset = 60 * Math.floor(Number(zone) / 100) + (Number(zone) % 100);
  return { name: name.trim(), email, seconds: Number(seconds), offsetMinutes: sign === '-' ? 0 - offset : offset };
}

/** Such as `+0530`. */
export function zoneText(offsetMinutes: number): string {
  const size = Math.abs(offsetMinutes);
  return (offsetMinutes < 0 ? '-' : '+') + String(100 * Math.floor(size / 60) + (size % 60)).padStart(4, '0');
}

function signatureText({ name, email, seconds, offsetMinutes }: Signature): string {
  const clean = (text: string) => text.replace(/[<>\n\0]/g, '');
  return `${clean(name)} <${clean(email)}> ${Math.max(0, seconds)} ${zoneText(offsetMinutes)}`;
}

/** The body of a commit object. Its bytes decide commit ids, so they never change. */
export function encodeCommit(tree: string, parents: readonly string[], text: CommitText): Buffer {
  const links = [`tree ${tree}`, ...parents.map((parent) => `parent ${parent}`)];
  const people = [`author ${signatureText(text.author)}`, `committer ${signatureText(text.committer)}`];
  return textToBytes(`${[...links, ...people].join('\n')}\n\n${text.message}`);
}
