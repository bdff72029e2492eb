// Finds the text of each patch inside mailboxes, mails, encodings and compression.
import { collect } from '../collect.js';
import { compressionOf, decompress, refuseForeignForm } from '../envelope/compression.js';
import { base64Head, decodeBase64, decodeUuencode } from '../envelope/decode.js';
import { bodyInUtf8, decodedBody, type Headers, multipartOf, splitHeaders, splitMailbox } from '../envelope/mail.js';
import { checkRange } from '../envelope/range.js';
import { Meter } from '../envelope/unwrap.js';
import { ByteReader, type ByteSource } from '../exchange/byte-reader.js';
import { collectWithin, type Limits, overLimit, tooManyLayers } from '../exchange/limits.js';
import { checkRangeMail } from './range-mail.js';

/** What surrounds a text. */
export interface Setting {
  readonly headers: Headers;
  /** The text of earlier parts of the same mail, in UTF-8. */
  readonly above: string;
  readonly depth: number;
}

const MAX_LINES_ABOVE_HEADERS = 200;
/** Each is found by a search of all that follows. A range or a mailbox is split at once, and has no such limit. */
const MAX_JOINED = 1000;
const HEAD_BYTES = 512;
// No diff holds these two lines, since it would have put a mark before the second.
const NEXT_AEGIS_MAIL =
  /MIME-Version: 1\.0\r?\nContent-Type: (application\/aegis-patch|multipart\/mixed; boundary=aegis-range-)/;

const headOf = (text: string) => Buffer.from(text.slice(0, HEAD_BYTES), 'latin1');
const inside = (setting: Setting): Setting => ({ ...setting, depth: setting.depth + 1 });
const beside = ({ depth }: Setting): Setting => ({ headers: new Map(), above: '', depth });

function readerOf(text: string): ByteReader {
  const pieceBytes = 64 * 1024;
  function* pieces() {
    for (let at = 0; at < text.length; at += pieceBytes) yield Buffer.from(text.slice(at, at + pieceBytes), 'latin1');
  }
  return new ByteReader(pieces());
}

const restOf = async (reader: ByteReader) => (await collect(reader.stream())).toString('latin1');

/** All texts are latin1 strings, one character for each byte. */
export class PatchSearch<Found> {
  readonly found: Found[] = [];
  private readonly meter: Meter;

  /** `read` gives the patches in a text that has no more layers. */
  constructor(
    private readonly limits: Limits,
    private readonly read: (text: string, setting: Setting) => Promise<Found[]>,
  ) {
    // Every layer stays in memory, so together they must fit the in-memory limit.
    this.meter = new Meter({ ...limits, unpackedBytes: limits.inMemoryBytes, ratioFloorBytes: limits.inMemoryBytes });
  }

  async search(input: string, setting: Setting = { headers: new Map(), above: '', depth: 0 }): Promise<void> {
    if (setting.depth > this.limits.nesting) throw tooManyLayers(this.limits);
    const foundBefore = this.found.length;
    // The headers of a mail describe only the first patch that was pasted into it.
    for (let rest = input, count = 0; rest !== ''; count++) {
      if (count > MAX_JOINED) throw overLimit(`is more than ${MAX_JOINED} files joined together, which is the limit`);
      rest = await this.searchStart(rest, this.found.length === foundBefore ? setting : beside(setting));
    }
  }

  /** Removes one layer of compression, if there is one. */
  async unpack(text: string): Promise<string> {
    return this.whole(this.meter.unpacked(decompress(readerOf(text), compressionOf(headOf(text)))));
  }

  /** Searches the first thing in the input, and returns whatever was joined on after it. */
  private async searchStart(input: string, setting: Setting): Promise<string> {
    const compression = compressionOf(headOf(input));
    if (compression !== 'none') {
      const reader = readerOf(input);
      const unpacked = await this.whole(this.meter.unpacked(decompress(reader, compression)));
      refuseForeignForm(headOf(unpacked));
      await this.search(unpacked, inside(setting));
      return restOf(reader);
    }
    const text = input.slice(/^(\xef\xbb\xbf)?[\r\n]*/.exec(input)?.[0].length);
    const messages = splitMailbox(text);
    if (messages.length > 1) {
      for (const message of messages) await this.search(message, inside(beside(setting)));
      return '';
    }
    const mail = splitHeaders(text);
    if (mail) return this.searchMail(mail.headers, mail.body, setting);
    const pasted = mailBelowText(text);
    if (pasted !== undefined) {
      await this.search(pasted, { ...inside(setting), above: '' });
      return '';
    }
    const end = endOfFirst(text);
    const patches = await this.read(text.slice(0, end), setting);
    for (const patch of patches) this.found.push(patch);
    const encoded = patches.length === 0 ? encodedBelowText(text.slice(0, end)) : undefined;
    if (!encoded) return text.slice(end);
    await this.search(await this.whole(encoded.layer), { ...inside(setting), above: '' });
    return text.slice(end - (await restOf(encoded.reader)).length);
  }

  private async searchMail(own: Headers, body: string, outer: Setting): Promise<string> {
    const headers = new Map([...outer.headers, ...own]);
    const foundBefore = this.found.length;
    let above = own.has('subject') ? '' : outer.above;
    const multipart = multipartOf(own, body);
    if (!multipart) {
      const end = /^application\/aegis-patch/i.test(own.get('content-type') ?? '') ? endOfFirst(body) : body.length;
      const text = decodedBody(own, body.slice(0, end));
      checkRangeMail(own, text);
      await this.search(text, { ...inside(outer), headers, above });
      return body.slice(end);
    }
    const { boundary, parts, epilogue } = multipart;
    for (const part of parts) {
      await this.search(part, { ...inside(outer), headers, above });
      if (this.found.length === foundBefore) above ||= plainText(part);
    }
    checkRange(boundary, this.found.length - foundBefore, epilogue !== undefined);
    return epilogue ?? '';
  }

  private async whole(source: ByteSource): Promise<string> {
    return (await collectWithin(source, this.limits, 'a patch')).toString('latin1');
  }
}

/** Where the next patch in the form of Aegis begins, if one was joined on with `cat`. */
function endOfFirst(text: string): number {
  const next = NEXT_AEGIS_MAIL.exec(text.slice(1));
  return next ? next.index + 1 : text.length;
}

function plainText(part: string): string {
  const mail = splitHeaders(part);
  if (!mail) return part;
  return /^text\/plain/i.test(mail.headers.get('content-type') ?? 'text/plain')
    ? bodyInUtf8(mail.headers, decodedBody(mail.headers, mail.body))
    : '';
}

/** A mail that was pasted below a note. */
function mailBelowText(text: string): string | undefined {
  for (let at = text.indexOf('\n') + 1, count = 0; at > 0 && count < MAX_LINES_ABOVE_HEADERS; count++) {
    const rest = text.slice(at);
    if (/^(diff |--- |\*\*\* |Index: )/.test(rest)) break;
    const headers = splitHeaders(rest)?.headers;
    if (
      (headers?.has('content-type') && headers.has('mime-version')) ||
      (headers?.has('from') && /PATCH/.test(headers.get('subject') ?? ''))
    )
      return rest;
    at = text.indexOf('\n', at) + 1;
  }
  return undefined;
}

function encodedBelowText(text: string): { reader: ByteReader; layer: ByteSource } | undefined {
  const uuencoded = /^begin [0-7]{3,4} .*\r?\n/m.exec(text);
  if (uuencoded) {
    const reader = readerOf(text.slice(uuencoded.index + uuencoded[0].length));
    return { reader, layer: decodeUuencode(reader) };
  }
  for (const { 0: line, index } of text.matchAll(/^[> ]*[A-Za-z0-9+/]{40,}\r?$/gm)) {
    const head = base64Head(line) ?? Buffer.alloc(0);
    const isPatch = /^(#\n|diff |--- |Index: |From |MIME-Version: )/.test(head.toString('latin1'));
    if (compressionOf(head) === 'none' && !isPatch) continue;
    const reader = readerOf(text.slice(index));
    return { reader, layer: decodeBase64(reader) };
  }
  return undefined;
}
