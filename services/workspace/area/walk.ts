// Lists every file below a directory.
import { readdirSync } from 'node:fs';
import { bytesToText } from '../../../events/byte-text.js';
import { fullPath } from './disk.js';

/** Yields files and links, and never follows a link. `below` must be empty or end in a slash. */
export function* walk(
  directory: string,
  enters: (path: string) => boolean = () => true,
  below = '',
): Generator<string> {
  for (const entry of readdirSync(fullPath(directory, below), { withFileTypes: true, encoding: 'buffer' })) {
    const path = below + bytesToText(entry.name as unknown as Buffer);
    if (!entry.isDirectory()) {
      if (entry.isFile() || entry.isSymbolicLink()) yield path;
    } else if (enters(path)) yield* walk(directory, enters, `${path}/`);
  }
}
