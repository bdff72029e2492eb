// Parses RevML into the children of its root, one at a time, with their text as bytes.
import { isUtf8 } from 'node:buffer';
import { SaxesParser } from 'saxes';
import { bytesToText } from '../../events/byte-text.js';
import type { ByteReader } from '../exchange/byte-reader.js';
import { damaged, type Limits, overLimit } from '../exchange/limits.js';

export interface Element {
  readonly name: string;
  readonly attributes: Readonly<Record<string, string>>;
  readonly children: Element[];
  text: string;
}

// XML forbids some bytes and alters others, yet files hold them. They pass the parser as private-use characters.
const HIDDEN_BASE = 0xe000;
const TO_HIDE = /[^\t\n -~]/g;
const HIDDEN = /[\ue000-\ue0ff]/g;
const MAX_DEPTH = 16;

const hide = (byte: number) => String.fromCharCode(HIDDEN_BASE + byte);
const reveal = (text: string) =>
  text.replace(HIDDEN, (hidden) => String.fromCharCode(hidden.charCodeAt(0) - HIDDEN_BASE));

export function bytesOf({ text }: Element): Buffer {
  // Whether `&#195;` is a byte or a character depends on the writer. Bytes that make UTF-8 are no accident.
  const asBytes = Buffer.from(reveal(text), 'latin1');
  if (!/[\u0100-\udfff\ue100-\uffff]/.test(text) && isUtf8(asBytes)) return asBytes;
  const encoded = text.replace(/[\u0080-\udfff\ue100-\uffff]+/g, (wide) => Buffer.from(wide).toString('latin1'));
  return Buffer.from(reveal(encoded), 'latin1');
}

export const textOf = (element: Element | undefined) => element && bytesToText(bytesOf(element));

export async function* readElements(reader: ByteReader, limits: Limits): AsyncGenerator<Element> {
  const parser = new SaxesParser({ xmlns: false, defaultXMLVersion: '1.1', forceXMLVersion: true });
  const open: Element[] = [];
  const complete: Element[] = [];
  let finished = false;
  const append = (text: string) => {
    const current = open.at(-1);
    if (current && open.length > 1) current.text += text;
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
    if (open.length === 0) finished = true;
    else if (open.length === 1) complete.push(element);
    else if (element.name === 'char') append(hide(Number(element.attributes.code) & 0xff));
    // Aegis 4.25 makes links of the addresses in a description.
    else if (element.name.toLowerCase() === 'a') append(element.text);
    else open.at(-1)?.children.push(element);
  });

  const crlf = (await reader.peekLine()).endsWith('\r\n');
  for (let held = 0; !finished; ) {
    const lines = await reader.peekLines();
    if (lines.length === 0) throw damaged('the RevML ends early');
    reader.skip(lines.length);
    held = (complete.length > 0 ? 0 : held) + lines.length;
    if (held > limits.inMemoryBytes) throw overLimit(`has an element of more than ${limits.inMemoryBytes} bytes`);
    complete.length = 0;
    const text = crlf ? lines.toString('latin1').replaceAll('\r\n', '\n') : lines.toString('latin1');
    parser.write(text.replace(TO_HIDE, (character) => hide(character.charCodeAt(0))));
    yield* complete;
  }
}
