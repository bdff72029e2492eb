// What the user may not read is skipped with a warning, as in git. It never counts as deleted.
import { bytesToText } from '../../../events/byte-text.js';
import { codeOf } from '../../../events/problem.js';
import { shown } from '../../../protocols/exchange/path-checks.js';

const MAX_WARNINGS = 10;

const warned: string[] = [];
const said = new Set<string>();

/** A command may scan a directory several times, and meets the same file each time. */
export function warnOnce(warning: string): void {
  if (!said.has(warning)) process.stderr.write(`aegis: warning: ${warning}\n`);
  said.add(warning);
}

export const isDenied = (error: unknown): boolean => codeOf(error) === 'EACCES' || codeOf(error) === 'EPERM';

/** Warns once for each path, and not for what is below a directory that was named already. */
function warnUnreadable(fullPath: string | Buffer): void {
  const path = (typeof fullPath === 'string' ? fullPath : bytesToText(fullPath)).replace(/\/$/, '');
  if (warned.length > MAX_WARNINGS || warned.some((known) => `${path}/`.startsWith(`${known}/`))) return;
  warned.push(path);
  const what = warned.length > MAX_WARNINGS ? 'more files' : shown(path);
  warnOnce(`skipped ${what}: permission denied`);
}

/** Returns undefined, with a warning, if `read` is denied permission. */
export function unlessDenied<Result>(fullPath: string | Buffer, read: () => Result): Result | undefined {
  try {
    return read();
  } catch (error) {
    if (!isDenied(error)) throw error;
    warnUnreadable(fullPath);
    return undefined;
  }
}
