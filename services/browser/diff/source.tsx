// Renders a file's lines with syntax colouring and word-level highlights, always as text nodes and never as markup.
import { diffArrays } from 'diff';
import { common, createLowlight } from 'lowlight';
import type { ComponentChildren } from 'preact';

const MAX_COLOURED_CHARACTERS = 1_000_000;
const MAX_MARKED_CHARACTERS = 1000;
/** Two lines with less text in common than this get no word-level highlights, which would only be noise. */
const MIN_SIMILARITY = 0.4;
const ALIASES: Record<string, string> = { conf: 'c', attr: 'c', gbs: 'bash', in: 'makefile' };
/** A byte B that is not UTF-8 arrives as U+EF00+B, as in events/byte-text.ts. */
const RAW_BYTE = /[\uef80-\uefff]/;
/** Such bytes, and characters that are invisible or that reorder the text around them. */
const HIDDEN = /([^\P{Cc}\t]|[\u200b\u202a-\u202e\u2066-\u2069\ufeff\uef80-\uefff])/u;

export const hasRawBytes = (text: string): boolean => RAW_BYTE.test(text);

const lowlight = createLowlight(common);

type Token = readonly [text: string, kind: string];
type Range = readonly [start: number, end: number];
type Node = ReturnType<typeof lowlight.highlight>['children'][number];

function tokensOf(path: string, text: string): Token[][] | undefined {
  const suffix = path.toLowerCase().split(/[./]/).at(-1) ?? '';
  const language = lowlight.registered(suffix) ? suffix : Object.hasOwn(ALIASES, suffix) && ALIASES[suffix];
  if (!language || text.length > MAX_COLOURED_CHARACTERS) return undefined;
  const lines: Token[][] = [[]];
  const walk = (node: Node, kind: string): void => {
    if (node.type === 'element')
      for (const child of node.children) walk(child, String(node.properties.className).split(',')[0] ?? '');
    if (node.type !== 'text') return;
    for (const [index, piece] of node.value.split('\n').entries()) {
      if (index > 0) lines.push([]);
      if (piece) lines.at(-1)?.push([piece, kind]);
    }
  };
  for (const node of lowlight.highlight(language, text).children) walk(node, '');
  return lines;
}

/** The parts of `line` that `other` lacks. */
function marksOf(line: string, other: string): Range[] {
  if (line.length + other.length > 2 * MAX_MARKED_CHARACTERS) return [];
  const words = (text: string) => text.match(/[\p{L}\p{N}_]+|\s+|./gsu) ?? [];
  const marks: [number, number][] = [];
  let at = 0;
  let shared = 0;
  for (const { value, added, removed } of diffArrays(words(other), words(line), { maxEditLength: 100 }) ?? []) {
    if (removed) continue;
    const text = value.join('');
    const last = marks.at(-1);
    if (!added) shared += text.trim().length;
    else if (last && line.slice(last[1], at).trim() === '') last[1] = at + text.length;
    else marks.push([at, at + text.length]);
    at += text.length;
  }
  return shared >= MIN_SIMILARITY * Math.min(line.trim().length, other.trim().length) ? marks : [];
}

function nameOf(character: string): string {
  const code = character.charCodeAt(0).toString(16).toUpperCase().padStart(4, '0');
  if (hasRawBytes(character)) return `\\x${code.slice(2)}`;
  return character === '\r' ? 'CR' : `U+${code}`;
}

function visibly(text: string): ComponentChildren {
  if (!HIDDEN.test(text)) return text;
  return text.split(HIDDEN).map((part, index) =>
    index % 2 === 0 ? (
      part
    ) : (
      <span key={index} class="unseen">
        {nameOf(part)}
      </span>
    ),
  );
}

export class Source {
  readonly lines: readonly string[];
  readonly lacksLastNewline: boolean;
  private readonly path: string;
  private readonly text: string;
  private coloured: { tokens: Token[][] | undefined } | undefined;

  constructor(path: string, text: string) {
    this.path = path;
    this.text = text;
    this.lacksLastNewline = text !== '' && !text.endsWith('\n');
    this.lines = text.split('\n').slice(0, this.lacksLastNewline ? undefined : -1);
  }

  /** Renders a line. If `other` is given, highlights the words that are not in it. */
  show(index: number, other?: string): ComponentChildren[] {
    this.coloured ??= { tokens: tokensOf(this.path, this.text) };
    const line = this.lines[index] ?? '';
    const marks = other === undefined ? [] : marksOf(line, other);
    // Show a trailing carriage return only if the other line lacks one.
    const length = line.endsWith('\r') && (other?.endsWith('\r') ?? true) ? line.length - 1 : line.length;
    const shown: ComponentChildren[] = [];
    let start = 0;
    for (const [text, kind] of this.coloured.tokens?.[index] ?? [[line, '']]) {
      const end = Math.min(start + text.length, length);
      for (const cut of [...marks.flat().filter((edge) => edge > start && edge < end), end]) {
        const piece = visibly(line.slice(start, cut));
        const marked = marks.some(([from, to]) => start >= from && start < to);
        shown.push(marked ? <mark class={kind}>{piece}</mark> : kind ? <span class={kind}>{piece}</span> : piece);
        start = cut;
      }
    }
    return shown;
  }
}

export const Path = ({ path }: { path: string }) => <span class="path">{visibly(path)}</span>;
