// The small programs that work beside `aegis`.

import * as o from '../../command/options.js';
import { option } from '../../command/syntax.js';
import type { Command, Group } from '../../command/table.js';
import { command } from '../../command/table.js';
import { grepOptions, withLongOptions } from './grep-options.js';

const names = () => import('../tools/file-names.js');
const small = () => import('../tools/small.js');

const nameOptions = [
  ...o.target,
  o.at,
  option('ACtion=ACTION...', 'Only files with this action'),
  option('Not_ACtion=ACTION...', 'Not those'),
  option('USAge=USAGE...', 'Only files with this usage'),
  option('Not_USAge=USAGE...', 'Not those'),
  option('Quote_C', 'Write names as C strings'),
  option('Quote_COok', 'Quote names for Cook'),
  option('Quote_Shell', 'Quote names for the shell'),
];

const columnOptions = (
  ['Dot_Files', 'Removed_Files', 'Mode', 'Attributes', 'User', 'Group', 'Size', 'When'] as const
).flatMap((what) =>
  (['Show', 'Hide'] as const).map((verb) =>
    option(`${verb}_${what}`, `${verb} ${what.toLowerCase().replace('_', ' ')}`),
  ),
);

const commands: Command[] = [
  command({
    program: 'aelcf',
    summary: "Name a change's files",
    args: '[CHANGE]',
    options: nameOptions,
    load: async () => (await names()).changeFileNames,
  }),
  command({
    program: 'aelpf',
    summary: "Name the project's files, without those of a change that is named",
    args: '[CHANGE]',
    options: nameOptions,
    load: async () => (await names()).projectFileNames,
  }),
  command({
    program: 'aelsf',
    summary: 'Name every source file that a change sees',
    args: '[CHANGE]',
    options: [...nameOptions, o.baseline, option('RESOlve', 'Give absolute paths')],
    load: async () => (await names()).sourceFileNames,
  }),
  command({
    program: 'aels',
    summary: 'List a directory, with what each file is to the change: Change or Project, action, usage',
    args: '[FILE...]',
    options: [
      ...o.target,
      option('Recursive', 'Also what is below'),
      option('LOng', 'Show every column'),
      ...columnOptions,
    ],
    load: async () => (await import('../tools/ls.js')).ls,
  }),
  command({
    program: 'aegrep',
    summary: 'Search every source file',
    args: 'PATTERN [PATH...]',
    options: [...o.target, ...grepOptions],
    translate: withLongOptions,
    example: 'aegrep -inw -A2 todo src',
    load: async () => (await import('../tools/grep.js')).grep,
  }),
  command({
    program: 'aefind',
    summary: 'Search the work area and the baseline as one tree',
    args: '[PATH...] [EXPRESSION]',
    passThrough: true,
    options: [
      ...o.target,
      o.baseline,
      ...o.relative,
      option('Resolve', 'Give absolute paths'),
      option('No_Resolve', 'Give paths from the top of the project'),
    ],
    example: "aefind . -name '*.c' -modify-time '<' 2 -print",
    load: async () => (await import('../tools/find.js')).find,
  }),
  command({
    program: 'aede-policy',
    summary: 'Run stock checks on a change',
    args: '[POLICY...]',
    options: [...o.target, option('List', 'Name the policies')],
    example: 'aede-policy description crlf line-length=100',
    load: async () => (await import('../tools/policy.js')).policy,
  }),
  command({
    program: 'aesubunit',
    summary: 'Run tests that report in SubUnit',
    args: 'TEST...',
    options: [
      option('Batch', 'Give the results as a batch_test_command must'),
      option('Output=FILE', 'Write those results to this file'),
    ],
    load: async () => (await import('../tools/subunit.js')).subunit,
  }),
  command({
    program: 'aefp',
    summary: 'Print the SHA-256 of files',
    args: '[FILE...]',
    options: [
      option('Checksum', "POSIX's checksum and the length"),
      option('Identifier', 'A short name'),
      option('Message_Digest', 'MD5'),
      option('Snefru', 'Not built'),
    ],
    load: async () => (await import('../tools/fingerprint.js')).fingerprint,
  }),
  command({
    program: 'aelock',
    summary: "Run a command of the project's while its baseline directory is held still",
    args: 'NAME',
    options: [o.project],
    load: async () => (await small()).lock,
  }),
  command({
    program: 'aeedit',
    summary: "Open a change's files in an editor",
    args: '[CHANGE]',
    options: o.target,
    load: async () => (await small()).edit,
  }),
  command({
    program: 'aepromptcmd',
    summary: 'Colour the prompt: red needs a build, magenta needs tests, green is ready',
    options: o.target,
    load: async () => (await small()).promptColour,
  }),
];

export const toolsGroup: Group = { title: 'Tools', commands };
