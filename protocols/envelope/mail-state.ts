// Follows the headers and boundaries of mail that is read a line at a time.
import { checkRange } from './range.js';

export class MailState {
  readonly boundaries = new Set<string>();
  /** The declared transfer encoding, while the next line is the first of a body. */
  bodyEncoding: string | undefined;
  private declared: string | undefined;
  /** For each multipart that is still open, how many change sets had been found when it began. */
  private readonly open = new Map<string, number>();

  /** `found` counts the change sets before this line. */
  passLine(line: string, found: number): void {
    if (this.bodyEncoding) this.passBody();
    // A reply may have put ">" before each line.
    const text = line.replace(/^[> ]*/, '').trimEnd();
    if (line.trim() === '') this.bodyEncoding = this.declared;
    const encoding = /^content-transfer-encoding:\s*(quoted-printable|base64)/i.exec(line)?.[1];
    if (encoding) this.declared = encoding.toLowerCase();
    const named = /\bboundary=(?:"([^"]+)"|([^\s;]+))/i.exec(text);
    const boundary = named?.[1] ?? named?.[2];
    if (boundary !== undefined) {
      this.boundaries.add(boundary.replace(/--$/, ''));
      if (!this.open.has(boundary)) this.open.set(boundary, found);
    }
    const closed = /^--(.+)--$/.exec(text)?.[1] ?? '';
    const foundBefore = this.open.get(closed);
    if (foundBefore === undefined) return;
    checkRange(closed, found - foundBefore, true);
    this.open.delete(closed);
  }

  passBody(): void {
    this.declared = undefined;
    this.bodyEncoding = undefined;
  }

  end(): void {
    for (const boundary of this.open.keys()) checkRange(boundary, 0, false);
  }
}
