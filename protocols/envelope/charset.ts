// Mail and git commits name their character set in a header. Text is held one character a byte (latin1).
import { DeclaredDecoder } from '../text.js';

export interface Labelled {
  /** What errors call the text. */
  readonly subject: string;
  readonly cure: string;
}

/** Gives the same text in UTF-8. Bytes that are labelled as UTF-8 or ASCII, or not at all, stay as they are. */
export function toUtf8(raw: string, charset: string | undefined, { subject, cure }: Labelled): string {
  if (charset === undefined || /^(utf-?8|us-ascii|unknown-8bit)$/i.test(charset)) return raw;
  const decoder = new DeclaredDecoder(charset, subject, cure);
  const text = decoder.decode(Buffer.from(raw, 'latin1')) + decoder.decode();
  return Buffer.from(text).toString('latin1');
}
