// The commands that inspect the history of files.

import { at, baseline, delta, directory, otherBranch, output, project, target } from '../../command/options.js';
import type { Option } from '../../command/syntax.js';
import { option } from '../../command/syntax.js';
import type { Group } from '../../command/table.js';
import { command } from '../../command/table.js';

/** Lets each of these options be given twice, once for each version. */
const twice = (...options: Option[]): Option[] => options.map((each) => ({ ...each, repeats: true }));

const svt = () => import('../history/aesvt.js');
const historyFile = option('History=FILE', 'The history file');

export const historyGroup: Group = {
  title: 'The history of files',
  commands: [
    command({
      words: 'file-history',
      summary: 'List the changes that wrote a file, through renames and branches',
      args: 'FILE',
      options: [...target, ...otherBranch, ...delta, at],
      example: 'aegis file-history src/count.c',
      load: async () => (await import('../history/annotate.js')).fileHistory,
    }),
    command({
      program: 'aeannotate',
      summary: 'Show who wrote and who reviewed each line of a file',
      args: 'FILE',
      options: [
        ...target,
        baseline,
        ...otherBranch,
        ...delta,
        at,
        output,
        option('COLumn=FORMULA...', 'Show this substitution in a column; a heading and a width may follow'),
        option('File_Statistics', 'Count the lines that were written together with each other file'),
        option('Diff_Option=OPTION...', 'Compare lines with any of -b, -w and -i'),
      ],
      list: ['project_files'],
      example: 'aeannotate src/count.c',
      load: async () => (await import('../history/annotate.js')).annotateFile,
    }),
    command({
      program: 'aediff',
      summary: 'Compare two versions of a file',
      args: 'FILE',
      options: [
        project,
        ...twice(...target.slice(1), baseline, ...otherBranch, ...delta),
        at,
        option('COMmand=COMMAND', 'Show the two versions with this command, instead of AE2DIFF or diff'),
        option('CONtext=[LINES]', 'Use the context format'),
        option('Unified=[LINES]', 'Use the unified format'),
        option('Ignore_Blank_Lines', 'Ignore blank lines that come or go'),
        option('Ignore_All_Space', 'Ignore white space'),
        option('Ignore_Case', 'Ignore the case of letters'),
        option('Ignore_Space_Change', 'Ignore changes in the amount of white space'),
        option('Show_C_Function', 'Show the C function that each difference is in'),
      ],
      example: 'aediff -u aegis.conf -c 1.2.D003 -c 4.5.D067',
      load: async () => (await import('../history/aediff.js')).aediff,
    }),
    command({
      program: 'aebisect',
      summary: 'Find the delta at which the result of a command changed',
      args: '-- COMMAND...',
      options: [
        ...target,
        ...twice(option('Branch=VERSION', 'The branch of the next delta; - is the trunk')),
        ...twice(option('DELta=DELTA', 'One end of the search')),
        directory,
        option('Logfile=FILE', 'Where the output of the command goes, instead of ~/aebisect.log'),
        option('Keep', 'Leave the tree of each delta that was tried'),
        option('Minimum', "Build from the delta's own files alone, as is always done"),
        option('Nobuild', 'Do not build'),
        option('Zero_only', 'Take all results other than 0 as one'),
      ],
      example: 'aebisect -delta 3 -delta 40 -- sh ~/tally/test/00/t0007a.sh',
      load: async () => (await import('../history/aebisect.js')).aebisect,
    }),
    command({
      program: 'aesvt',
      selector: 'CHeck_In',
      args: '[NAME=VALUE...]',
      summary: 'Add a version of a file to a history file of its own, outside any project',
      options: [
        historyFile,
        option('File=FILE', 'The file to read'),
        option('Edit=NUMBER', 'Number it so, instead of one more than the last'),
        option('COMPression_ALGorithm=NAME', 'Compress with bzip2 (the default), gzip or none'),
        option('COMPress', 'Compress with bzip2'),
        option('No_COMPress', 'Do not compress'),
      ],
      example: 'aesvt -check-in -history notes.svt -file notes.txt Author=ann',
      load: async () => (await svt()).checkIn,
    }),
    command({
      program: 'aesvt',
      selector: 'CHeck_Out',
      summary: 'Write out a version from a history file',
      options: [
        historyFile,
        option('File=FILE', 'The file to write; - is standard output'),
        option('Edit=NUMBER', 'This version, instead of the newest'),
      ],
      load: async () => (await svt()).checkOut,
    }),
    command({
      program: 'aesvt',
      selector: 'List',
      summary: 'List the versions in a history file',
      options: [historyFile],
      load: async () => (await svt()).listVersions,
    }),
    command({
      program: 'aesvt',
      selector: 'Query',
      summary: 'Print the number of the newest version in a history file',
      options: [historyFile],
      load: async () => (await svt()).query,
    }),
  ],
};
