// Converts mail and git commits from the character set that their header declares. Raw bytes are held as latin1
// strings.
import { DeclaredDecoder } from '../text.js';

export interface Labelled {
  /** The name of the text in error messages. */
  readonly subject: string;
  readonly cure: string;
}

/** Converts the text to UTF-8. Bytes that are labelled as UTF-8 or ASCII, or have no label, are returned unchanged. */
export function toUtf8(raw: string, charset: string | undefined, { subject, cure }: Labelled): string {
  if (charset === undefined || /^(utf-?8|us-ascii|unknown-8bit)$/i.test(charset)) return raw;
  const decoder = new DeclaredDecoder(charset, subject, cure);
  const text = decoder.decode(Buffer.from(raw, 'latin1')) + decoder.decode();
  return Buffer.from(text).toString('latin1');
}
