// The commands for everyday work.

import * as o from '../../command/options.js';
import { option } from '../../command/syntax.js';
import type { Group } from '../../command/table.js';
import { command } from '../../command/table.js';

const daily = () => import('../run/daily.js');

export const dailyGroup: Group = {
  title: 'Working in one directory',
  commands: [
    command({
      words: 'init',
      summary: 'Make a project of this directory, with you in every role',
      args: '[NAME]',
      options: [
        o.project,
        option('FROM=FILE', 'Start from a baseline package, a tar archive or a news file; a URL or - is read too'),
        option('TRUST', "With a news file, go on accepting its sender's reviews, builds and tests"),
      ],
      load: async () => (await import('../run/init.js')).init,
    }),
    command({
      words: 'checkout',
      summary: 'Make a directory of your own for a project',
      args: '[DIRECTORY]',
      example: 'aegis checkout -p tally ~/src/tally',
      options: [
        ...o.target,
        option('ADOPT', 'Use a directory that holds a copy already; what differs there counts as an edit'),
      ],
      load: async () => (await import('../run/checkout.js')).checkout,
    }),
    command({
      words: 'start',
      summary: 'Make a change, and begin it in this directory',
      args: 'TEXT...',
      example: 'aegis start "Round half to even"',
      options: [
        o.project,
        option('AFTER=NUMBER', 'Stack it on this open change'),
        option('CAUSE=CAUSE', 'Why it is needed, such as external_bug'),
        option('DESCRIPTION=TEXT', 'A longer account'),
      ],
      load: async () => (await daily()).start,
    }),
    command({
      words: 'status',
      summary: 'Show the status of a change, and the next step',
      args: '[CHANGE]',
      options: [...o.target, o.at],
      load: async () => (await import('../run/status.js')).status,
    }),
    command({
      words: 'show',
      summary: 'Show a change in full: its description, people, files, comments and history',
      args: '[CHANGE]',
      example: 'aegis show 12',
      options: [...o.target, o.at],
      load: async () => (await import('../run/list.js')).show,
    }),
    command({
      words: 'diff',
      summary: "Show a change's edits, a delta's, or those between two versions or two deltas",
      args: '[DELTA DELTA | DELTA..DELTA] [FILE...]',
      example: 'aegis diff v1.0..v1.1 src --stat',
      options: [
        ...o.target,
        ...o.delta,
        o.at,
        option('STAT', 'Only count the lines'),
        option('SINCE_REVIEW', 'Only what changed since your last review'),
        option('UNREAD', 'Only what changed since you were last shown the change'),
        option('FROM=VERSION', 'Only what changed since this version of the change'),
        option('TO=VERSION', 'The change as it was in this version'),
      ],
      load: async () => (await import('../run/show.js')).diff,
    }),
    command({
      words: 'add',
      summary: 'Take edited, new, deleted and renamed files into the change',
      args: '[FILE...]',
      options: [...o.target, ...o.relative],
      load: async () => (await daily()).add,
    }),
    command({
      words: 'save',
      summary: 'Record unfinished work, so that it can be restored anywhere',
      options: o.target,
      load: async () => (await daily()).save,
    }),
    command({
      words: 'revert',
      summary: 'Begin a change that undoes a completed one, and keeps later work',
      args: '[CHANGE]',
      example: 'aegis revert 12',
      options: [...o.target, o.directory, o.reason],
      load: async () => (await import('../run/revert.js')).revert,
    }),
    command({
      words: 'resolve',
      summary: 'Settle the conflicts in files; with no file, open a change that resolves a conflict with another site',
      args: '[FILE... | CHANGE]',
      example: 'aegis resolve src/price.js --theirs',
      options: [
        ...o.target,
        option('OURS', "Take this change's side of each conflict"),
        option('THEIRS', 'Take the side that was merged in'),
        o.directory,
        o.reason,
      ],
      load: async () => (await import('../run/resolve.js')).resolve,
    }),
    command({
      words: 'update',
      summary: 'Bring this directory up to the baseline, merging into what you have edited',
      options: [o.project],
      load: async () => (await daily()).update,
    }),
    command({
      words: 'switch',
      summary: 'Save the work here, and turn this directory to another change or branch',
      args: '[CHANGE]',
      example: 'aegis switch 12',
      options: [...o.target, option('BaseLine', 'Turn to the baseline, with no change')],
      load: async () => (await daily()).switchChange,
    }),
    command({
      words: 'abandon',
      summary: 'Give a change up, keeping its number, files and discussion',
      args: '[CHANGE]',
      example: 'aegis abandon -c 12 --reason "Fixed by change 14"',
      options: [...o.target, o.reason, ...o.keep, option('UNDO', 'Reopen an abandoned change, with its files')],
      load: async () => (await import('../run/abandon.js')).abandon,
    }),
    command({
      words: 'restore',
      summary: 'Discard your edits to files, so that they are as the baseline has them',
      args: 'FILE...',
      example: 'aegis restore src/price.js',
      options: o.relative,
      load: async () => (await import('../run/restore.js')).restore,
    }),
    command({
      words: 'undo',
      summary: 'Take back the last command that wrote to this directory',
      args: '[NUMBER]',
      options: [
        option('LIST', 'List those commands, each with its number'),
        option('DIRectory=DIR', 'Another directory, such as one that a command has deleted'),
      ],
      load: async () => (await import('../run/undo.js')).undo,
    }),
    command({
      words: 'log',
      summary: 'Show what has been integrated, newest first; with a range, as release notes',
      args: '[DELTA..DELTA] [PATH...]',
      example: 'aegis log src --author kim --patch',
      translate: (words) => words.map((word) => word.replace(/^-n?(\d+)$/, '--limit=$1')),
      options: [
        o.project,
        o.at,
        option('LIMIT|N=COUNT', 'Only so many; also -n COUNT, or -COUNT'),
        option('AUTHOR=TEXT...', "Only changes with this in their author's name or address"),
        option('PATCH', "Show each change's edits"),
        option('STAT', 'Count the lines that each change edited'),
      ],
      load: async () => (await import('../run/log.js')).log,
    }),
  ],
};
