// Keeps the escape sequences in users' files and text away from the terminal. A pipe or a file gets every byte.
import { bytesToText } from '../../events/byte-text.js';

/** Replaces control characters, so that users' text cannot send terminal escapes. */
export const printable = (text: string): string => text.replace(/[^\P{Cc}\n\t]/gu, '?');

export const safeOnTerminal = (text: string): string =>
  process.stdout.isTTY ? printable(text.replaceAll('\r\n', '\n')) : text;

export const safeBytesOnTerminal = (bytes: Uint8Array): Uint8Array =>
  process.stdout.isTTY ? Buffer.from(safeOnTerminal(bytesToText(bytes))) : bytes;
