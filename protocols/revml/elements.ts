// Parses RevML into the children of its root, one at a time, with their text as bytes.

import { SaxesParser } from 'saxes';
import { ByteBuilder } from '../../events/byte-builder.js';
import { bytesToText } from '../../events/byte-text.js';
import type { ByteReader } from '../exchange/byte-reader.js';
import { damaged, type Limits, overLimit, sizeLimit } from '../exchange/limits.js';
import { DeclaredDecoder, WrongEncoding } from '../text.js';

export interface Element {
  readonly name: string;
  readonly attributes: Readonly<Record<string, string>>;
  readonly children: Element[];
  text: string;
}

// XML forbids some bytes and normalises others, but files may contain any. Such bytes go through the parser as
// private-use characters.
const HIDDEN_BASE = 0xe000;
const TO_HIDE = /[^\t\n -~]/g;
const HIDDEN = /[\ue000-\ue0ff]/g;
const MAX_DEPTH = 16;
const END_TAG = '</revml>';
const DECLARE = 'Name its real encoding in its first line, such as: <?xml version="1.0" encoding="ISO-8859-1"?>';

const hide = (byte: number) => String.fromCharCode(HIDDEN_BASE + byte);
const hideAll = (bytes: string, pattern: RegExp) => bytes.replace(pattern, (byte) => hide(byte.charCodeAt(0)));
const reveal = (text: string) =>
  text.replace(HIDDEN, (hidden) => String.fromCharCode(hidden.charCodeAt(0) - HIDDEN_BASE));

/** Text is UTF-8, whatever the document's own encoding was. */
export function bytesOf({ text }: Element): Buffer {
  const bytes = new ByteBuilder(text.length);
  // In pieces, since `replace` holds all its matches at once. The `u` flag keeps surrogate pairs whole.
  for (const [piece] of text.matchAll(/.{1,4096}/gsu)) {
    const encoded = piece.replace(/[\u0080-\udfff\ue100-\uffff]+/g, (wide) => Buffer.from(wide).toString('latin1'));
    bytes.addLatin1(reveal(encoded));
  }
  return bytes.bytes();
}

/** Decodes by the XML declaration on the first line, or else as UTF-8. */
function decoderFor(firstLine: string): DeclaredDecoder {
  const [, encoding = 'UTF-8'] = /^<\?xml\s[^>]*\bencoding\s*=\s*["']([^"']*)/.exec(firstLine) ?? [];
  // The declaration was just read as ASCII, so the document cannot really be UTF-16.
  if (/^utf-?16/i.test(encoding)) throw new WrongEncoding(`the RevML declares ${encoding}, but is not in it`, DECLARE);
  return new DeclaredDecoder(encoding, 'the RevML', DECLARE);
}

/**
 * Detects Aegis 4.25 by its version number. It writes the byte 200 as `&#200;`, which in XML means a character, not a
 * byte.
 */
const isAegis4 = (type: string | undefined, description: string): boolean =>
  type === 'Aegis' && /^4\./.test(description);

export const textOf = (element: Element | undefined) => element && bytesToText(bytesOf(element));

export async function* readElements(reader: ByteReader, limits: Limits): AsyncGenerator<Element> {
  const parser = new SaxesParser({ xmlns: false, defaultXMLVersion: '1.1', forceXMLVersion: true });
  const open: Element[] = [];
  const complete: Element[] = [];
  let finished = false;
  let repositoryType: string | undefined;
  let referencesAreBytes = false;
  const append = (text: string) => {
    const current = open.at(-1);
    if (current && open.length > 1) current.text += referencesAreBytes ? hideAll(text, /[\x80-\xff]/g) : text;
  };
  parser.on('error', ({ message }) => {
    if (!finished) throw damaged(`the RevML is not well formed: ${message}`);
  });
  parser.on('text', append);
  parser.on('cdata', append);
  parser.on('opentag', ({ name, attributes }) => {
    if (open.length === MAX_DEPTH) throw overLimit(`has elements more than ${MAX_DEPTH} deep`);
    if (open.length === 0 && !finished && name !== 'revml') throw damaged('the input is XML, but not RevML');
    open.push({ name, attributes, children: [], text: '' });
  });
  parser.on('closetag', () => {
    const element = open.pop();
    if (!element || finished) return;
    if (element.name === 'rep_type') repositoryType = element.text;
    if (element.name === 'rep_desc') referencesAreBytes = isAegis4(repositoryType, element.text);
    if (open.length === 0) finished = true;
    else if (open.length === 1) complete.push(element);
    else if (element.name === 'char') append(hide(Number(element.attributes.code) & 0xff));
    // Aegis 4.25 wraps the URLs in a description in link elements.
    else if (element.name.toLowerCase() === 'a') append(element.text);
    else open.at(-1)?.children.push(element);
  });

  const firstLine = await reader.peekLine();
  const crlf = firstLine.endsWith('\r\n');
  const decoder = decoderFor(firstLine);
  for (let held = 0; !finished; ) {
    const ahead = await reader.peekLines();
    // What follows the document, such as a mail's signature, may be in another encoding.
    const endTagAt = ahead.indexOf(END_TAG);
    const lines = endTagAt === -1 ? ahead : ahead.subarray(0, endTagAt + END_TAG.length);
    if (lines.length === 0) throw damaged('the RevML ends early');
    reader.skip(lines.length);
    held = (complete.length > 0 ? 0 : held) + lines.length;
    if (held > limits.inMemoryBytes) throw overLimit(`has an element of ${sizeLimit(limits.inMemoryBytes)}`);
    complete.length = 0;
    const utf8 = Buffer.from(decoder.decode(lines)).toString('latin1');
    parser.write(hideAll(crlf ? utf8.replaceAll('\r\n', '\n') : utf8, TO_HIDE));
    yield* complete;
  }
}
