// Reads git's own small files. Git does without one that is absent or unreadable, and so do we.
import { lstatSync, readFileSync, type Stats, statSync } from 'node:fs';
import { bytesToText, textToBytes } from '../../../../events/byte-text.js';
import { codeOf } from '../../../../events/problem.js';
import { isDenied, unlessDenied } from '../unreadable.js';

export function statIfAny(path: string, { followLinks = true } = {}): Stats | undefined {
  try {
    return (followLinks ? statSync : lstatSync)(textToBytes(path), { throwIfNoEntry: false });
  } catch (error) {
    if (isDenied(error) || ['ENOTDIR', 'ELOOP', 'ENAMETOOLONG'].includes(codeOf(error) ?? '')) return undefined;
    throw error;
  }
}

/** Git does not follow a link that is in the work tree, since it could lead outside. */
export function bytesIfAny(path: string, options?: { followLinks: boolean }): Buffer | undefined {
  if (!statIfAny(path, options)?.isFile()) return undefined;
  return unlessDenied(path, () => readFileSync(textToBytes(path)));
}

export function textIfAny(path: string): string | undefined {
  const bytes = bytesIfAny(path);
  return bytes && bytesToText(bytes);
}
