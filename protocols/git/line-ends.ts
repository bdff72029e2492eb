// Git's conversion of line ends: text is recorded with LF, and may have CRLF in a work tree.
import type { AttributeValue, AttributeValues } from './attributes-file.js';
import { isTrue } from './config-file.js';

const CR = 13;
const LF = 10;
const END_OF_FILE_MARK = 26;
/** Backspace, tab, form feed and escape. */
const PRINTABLE_CONTROLS = [8, 9, 12, 27];

export interface LineEnds {
  /** Whether the contents decide if the file is text, as with `text=auto`. */
  readonly detects: boolean;
  readonly writesCrlf: boolean;
}

const isKnown = (value: AttributeValue): boolean => typeof value === 'boolean' || value === 'auto' || value === 'input';

/** Undefined for a file that is never converted. */
export function lineEndsFor(
  attributes: AttributeValues,
  config: ReadonlyMap<string, string | null>,
): LineEnds | undefined {
  const text = [attributes.get('text'), attributes.get('crlf')].find(isKnown);
  if (text === false) return undefined;
  const detects = text === 'auto';
  const eol = attributes.get('eol');
  if (eol === 'lf' || eol === 'crlf') return { detects, writesCrlf: eol === 'crlf' };
  if (text === 'input') return { detects, writesCrlf: false };
  const autocrlf = config.get('core.autocrlf');
  if (isTrue(autocrlf) || autocrlf?.toLowerCase() === 'input')
    return { detects: detects || text === undefined, writesCrlf: isTrue(autocrlf) };
  return text === undefined ? undefined : { detects, writesCrlf: config.get('core.eol')?.toLowerCase() === 'crlf' };
}

/** Counts line ends, and applies git's test of whether contents are binary. */
export function examineText(pieces: Iterable<Uint8Array>): { hasCrlf: boolean; isBinary: boolean } {
  let returns = 0;
  let pairs = 0;
  let printable = 0;
  let unprintable = 0;
  let hasNul = false;
  let previous = 0;
  for (const piece of pieces) {
    for (const byte of piece) {
      if (byte === CR) returns += 1;
      else if (byte === LF) pairs += previous === CR ? 1 : 0;
      else if (byte >= 32 ? byte !== 127 : PRINTABLE_CONTROLS.includes(byte)) printable += 1;
      else unprintable += 1;
      hasNul ||= byte === 0;
      previous = byte;
      if (hasNul && pairs > 0) return { hasCrlf: true, isBinary: true };
    }
  }
  if (previous === END_OF_FILE_MARK) unprintable -= 1;
  return { hasCrlf: pairs > 0, isBinary: hasNul || returns > pairs || Math.floor(printable / 128) < unprintable };
}

/** With `text=auto`, git leaves a file's line ends alone once it has been recorded like this. */
export function isCrlfText(bytes: Uint8Array): boolean {
  const { hasCrlf, isBinary } = examineText([bytes]);
  return hasCrlf && !isBinary;
}

export function* withLf(pieces: Iterable<Buffer>): Generator<Buffer> {
  // A final CR is held back, since the next piece may start with its LF.
  let held = '';
  for (const piece of pieces) {
    const text = held + piece.toString('latin1');
    held = text.endsWith('\r') ? '\r' : '';
    yield Buffer.from(text.slice(0, text.length - held.length).replaceAll('\r\n', '\n'), 'latin1');
  }
  if (held !== '') yield Buffer.from(held);
}

/** The contents must have no CRLF yet. */
export function* withCrlf(pieces: Iterable<Buffer>): Generator<Buffer> {
  for (const piece of pieces) yield Buffer.from(piece.toString('latin1').replaceAll('\n', '\r\n'), 'latin1');
}
