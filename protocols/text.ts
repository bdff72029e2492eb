// Turns bytes into text. The encoding is never guessed: it is the one that the input declares, or else UTF-8.
import { bytesToText } from '../events/byte-text.js';
import { Problem } from '../events/problem.js';

const BYTE_ORDER_MARK = /^\ufeff/;

/** Thrown by readers of streams, which do not know the file's name. Whoever opened the file adds it. */
export class WrongEncoding extends Problem {}

const howToConvert = (fileName: string): string =>
  `Save it as UTF-8, or convert it from its encoding, such as UTF-16 or WINDOWS-1252: iconv -f ENCODING -t UTF-8 ${fileName}`;

/** `text` holds U+FFFD in place of each bad byte, or a NUL. */
function notUtf8(text: string, fileName: string): Problem {
  const lines = text.slice(0, text.search(/[\ufffd\0]/)).split('\n');
  const column = (lines.at(-1) ?? '').length + 1;
  return new Problem(`${fileName}:${lines.length}:${column}: this is not UTF-8 text`, howToConvert(fileName));
}

/** Decodes a file that a person typed. The result has no byte-order mark, and its lines end in LF. */
export function decodeText(bytes: Uint8Array, fileName: string): string {
  let text: string;
  try {
    text = new TextDecoder('utf-8', { fatal: true }).decode(bytes);
  } catch {
    throw notUtf8(new TextDecoder().decode(bytes), fileName);
  }
  // NUL is valid UTF-8, but no editor writes it. UTF-16 with no byte-order mark is full of it.
  if (text.includes('\0')) throw notUtf8(text, fileName);
  return text.replace(/\r\r?\n|\r/g, '\n');
}

/** A list of file names or patterns. Names need not be UTF-8, so every byte is kept, as it is in a path. */
export function decodeNames(bytes: Uint8Array, fileName: string): string {
  const text = bytesToText(bytes);
  if (text.includes('\0')) throw notUtf8(text, fileName);
  // A name may contain a CR, so a lone CR cannot be treated as a line end here.
  if (/\r[^\r]/.test(text) && !text.includes('\n')) {
    throw new Problem(`the lines of ${fileName} end in CR alone`, `Convert it: tr '\\r' '\\n' < ${fileName}`);
  }
  return text.replace(BYTE_ORDER_MARK, '');
}

/** Decodes one text, which may come in pieces, from the encoding that it declares. */
export class DeclaredDecoder {
  private readonly decoder: InstanceType<typeof TextDecoder>;

  /** Error messages use `subject` as the name of the text, and `cure` as the hint. */
  constructor(
    private readonly encoding: string,
    private readonly subject: string,
    private readonly cure: string,
  ) {
    try {
      this.decoder = new TextDecoder(encoding, { fatal: true, ignoreBOM: true });
    } catch {
      throw new WrongEncoding(
        `${subject} declares the encoding ${JSON.stringify(encoding)}, which is not supported`,
        cure,
      );
    }
  }

  /** A character may be split between two pieces. Call with no piece at the end, to check that none was cut off. */
  decode(piece?: Uint8Array): string {
    try {
      // Without `stream`, Node 20 reads Windows-1252 as ISO 8859-1, and loses the euro sign and curly quotes.
      return this.decoder.decode(piece, { stream: piece !== undefined });
    } catch {
      throw new WrongEncoding(`${this.subject} is not valid ${this.encoding}`, this.cure);
    }
  }
}
