// Describes a recorded conflict, and the commands that settle it.
import type { Choice, FileConflict, Side } from '../../events/merge/conflict.js';
import { shellQuote } from '../shell-quote.js';

const MODE_WORDS = { plain: 'a plain file', executable: 'executable', symlink: 'a link', submodule: 'a submodule' };

export interface Remedy {
  readonly command: string;
  readonly effect: string;
}

const modeOf = (choice: Choice): string => MODE_WORDS[choice?.mode ?? 'plain'];

/** `path` is where the file is now. */
export function describeUnsettled(path: string, { kind, ours, theirs, path: disputed }: FileConflict): string {
  const aside = `${ours ? 'Yours' : 'Theirs'} is set aside as ${path}.`;
  switch (kind) {
    case 'text':
      return `${path} has a conflict: it holds the marks of a merge conflict.`;
    case 'binary':
      return `${path} has a conflict: both sides changed it, and it cannot be merged line by line.`;
    case 'type':
      return `${path} has a conflict: yours is ${modeOf(ours)}, and theirs is ${modeOf(theirs)}.`;
    case 'remove-edit':
      return `${path} has a conflict: ${ours ? 'you changed it, and they removed it' : 'you removed it, and they changed it'}.`;
    case 'rename':
      return `${path} has a conflict: you named it ${ours?.path}, and they named it ${theirs?.path}.`;
    case 'properties':
      return `${path} has a conflict: the two sides gave it different modes, usages or attributes.`;
    case 'same-path':
      return `${disputed} has a conflict: it is the name of two different files. ${aside}`;
    case 'file-directory':
      return `${disputed} has a conflict: it is a file on one side, and a directory on the other. ${aside}`;
    case 'moved-directory':
      return ours?.path === disputed
        ? `${path} has a conflict: they put it at ${theirs?.path}, in a directory that you moved.`
        : `${path} has a conflict: you put it at ${ours?.path}, in a directory that they moved.`;
    case 'copy':
      return `${path} holds their side of the conflict in ${disputed}.`;
  }
}

function effectOf(side: Side, { kind, path, [side]: choice }: FileConflict): string {
  if (choice === null) return 'removes it';
  if (kind === 'same-path' || kind === 'file-directory') return `puts it at ${path}, and removes what is there`;
  if (choice.path !== undefined) return `names it ${choice.path}`;
  return kind === 'remove-edit' ? 'keeps it' : `takes ${side === 'ours' ? 'your' : 'their'} version`;
}

/** A name that could be taken for an option or a change gets a `./`. */
const asArgument = (path: string): string => shellQuote(/^-|^\d+$|(^|\.)[CD]\d+$/.test(path) ? `./${path}` : path);

/** `where` holds the options that name the change, if they are needed. */
export function remediesFor(path: string, conflict: FileConflict, where: string): Remedy[] {
  const remedy = (option: string, effect: string): Remedy => ({
    command: `aegis resolve ${asArgument(path)}${option}${where}`,
    effect,
  });
  if (conflict.kind === 'copy') return [remedy('', `removes it, and keeps ${conflict.path} as it is now`)];
  const sides = [remedy(' --ours', effectOf('ours', conflict)), remedy(' --theirs', effectOf('theirs', conflict))];
  return conflict.kind === 'text' ? sides : [remedy('', 'keeps it as it is now'), ...sides];
}

export function hintForUnsettled(path: string, conflict: FileConflict, where: string): string {
  const command = remediesFor(path, conflict, where)[0]?.command;
  if (conflict.kind === 'copy') return `To remove it, and keep ${conflict.path} as it is now: ${command}`;
  if (conflict.kind === 'text') return `Edit the marks out, or take one side with --theirs or --ours: ${command}`;
  return `Keep it as it is now, or take one side by adding --ours or --theirs: ${command}`;
}
