// Tells the user which new files a command takes, and which it leaves out. The log is permanent, so this is never
// quiet.

import { join, relative } from 'node:path';
import type { FileEdit } from '../../events/commands/project.js';
import { isWithin } from '../../events/paths.js';
import { counted } from '../../protocols/counted.js';
import { shellQuote } from '../../protocols/shell-quote.js';
import type { Area } from './area/area.js';
import type { Host } from './area/host.js';
import { findUntracked } from './area/unknown-files.js';
import type { LeftOut, Reason } from './area/untracked.js';
import { isOutOfStep } from './checkout/submodules.js';

const MAX_TAKEN = 30;
const MAX_LEFT_OUT = 10;
const MAX_GENERATED = 5;

export const WHY: Readonly<Record<Reason, string>> = {
  secret: 'what looks like a secret',
  'like-local': 'what may be a local-only file, copied or under another name',
  'site-home': "a site's home, which holds its keys",
  remembered: 'what was ignored or withdrawn earlier',
  carried: 'what was here before the switch to this change',
  rewritten: 'what was overwritten while a build or test ran',
  generated: 'what appeared while a build or test ran',
  'by-product': 'what looks like a build product, cache or backup',
  repository: 'nested git repositories',
  'working-file': 'working files of aegis',
  'bad-name': 'names that a project cannot hold',
};

/** Quotes a path for a shell, with no control character left for a terminal to act on. */
function asWord(path: string): string {
  const word = shellQuote(path.startsWith('-') ? `./${path}` : path);
  return word.replace(/\p{Cc}/gu, (control) => `'$'\\u${control.charCodeAt(0).toString(16).padStart(4, '0')}''`);
}

const bounded = (words: readonly string[], most: number): string[] =>
  words.length > most ? [...words.slice(0, most), `and ${words.length - most} more`] : [...words];

/** An indented list. Files near the top come first, so that one large directory cannot hide the rest. */
export function takenLines(paths: readonly string[]): string[] {
  const byDepth = paths.toSorted().sort((left, right) => left.split('/').length - right.split('/').length);
  return bounded(byDepth.map(asWord), MAX_TAKEN).map((line) => `  ${line}`);
}

/** Paths are shown from `cwd`, so that the commands can be pasted. `command` is what takes a named file. */
function leftOutNotices(
  leftOut: readonly LeftOut[],
  { directory, cwd, command }: { directory: string; cwd: string; command: string },
): string[] {
  const from = isWithin(cwd, directory) ? cwd : directory;
  return Object.entries(WHY).flatMap(([reason, why]) => {
    const paths = leftOut.filter((each) => each.reason === reason).map(({ path }) => path);
    const words = paths.sort().map((path) => asWord(relative(from, join(directory, path)) || '.'));
    if (words.length === 0) return [];
    const list = bounded(words, reason === 'generated' ? MAX_GENERATED : MAX_LEFT_OUT).join(', ');
    const hint = reason === 'bad-name' ? 'Rename one to take it.' : `To take a file, name it: ${command} ${words[0]}`;
    return [`left out ${why}: ${list}\n  ${hint}`];
  });
}

export function sayLeftOut(host: Host, directory: string, leftOut: readonly LeftOut[], command = 'aegis add'): void {
  for (const notice of leftOutNotices(leftOut, { directory, cwd: host.cwd, command })) host.say(notice);
}

/** Every command that takes new files reports these. */
export const isSensitive = ({ reason }: LeftOut): boolean => reason === 'secret' || reason === 'like-local';

/** Names what was left out for other reasons than being sensitive. */
export function sayOthersLeftOut(host: Host, { directory, state }: Area, leftOut: readonly LeftOut[]): void {
  // A development directory always has working files.
  const isNews = (each: LeftOut): boolean => !isSensitive(each) && (each.reason !== 'working-file' || state.stable);
  sayLeftOut(host, directory, leftOut.filter(isNews));
}

/** Shows all that a change adds to the project, and all that git would have added besides. */
export function announceNewFiles(
  host: Host,
  area: Area,
  files: readonly FileEdit[],
  leftOut: readonly LeftOut[],
): void {
  const created = files.filter(({ action }) => action === 'create').map(({ path }) => path);
  if (created.length > 0)
    host.say([`the change takes ${counted(created.length, 'new file')}:`, ...takenLines(created)].join('\n'));
  sayOthersLeftOut(host, area, leftOut);
  for (const path of findUntracked(area).submodules.filter((each) => isOutOfStep(area, each)))
    host.say(
      `submodule ${asWord(path)} is not at the commit that the project records\n  To record its commit: aegis add ${asWord(path)}`,
    );
}
