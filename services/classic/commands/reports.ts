// Reports, and the other programs that show a project's state in a form of their own.

import { at, baseline, delta, otherBranch, output, target } from '../../command/options.js';
import { option } from '../../command/syntax.js';
import type { Command, Group } from '../../command/table.js';
import { command } from '../../command/table.js';

const report: Command = command({
  summary: 'Run a report, by its name or from a script',
  args: '[REPORT] [ARGUMENT...]',
  options: [
    ...target,
    baseline,
    ...otherBranch,
    ...delta,
    at,
    output,
    option('File=FILE', 'Run this script; - is standard input'),
    option('List', 'List the reports that have names'),
    option('STep_Limit=COUNT', 'Stop a script after so many steps, instead of 20 million'),
  ],
  load: async () => (await import('../report/run.js')).report,
});

export const reportsGroup: Group = {
  title: 'Reports',
  commands: [
    { ...report, program: 'aereport', alias: 'aer', example: 'aereport change_log -p tally --at 2026-03-31' },
    { ...report, selector: 'RePorT', summary: 'The same as aereport' },
    command({
      program: 'aexml',
      summary: 'Write the state of a change, project or user as XML',
      args: 'LIST',
      options: [
        ...target,
        ...delta,
        at,
        option('Output=FILE', 'Write to this file, compressed if its name ends in .gz, .bz or .bz2'),
        option('List', 'Name the lists'),
      ],
      example: 'aexml -c 13 change-state',
      load: async () => (await import('../xml.js')).aexml,
    }),
    command({
      program: 'aemeasure',
      summary: "Count a file's lines of code, lines of comment and blank lines, as a metrics file",
      args: '[INPUT [OUTPUT]]',
      options: [option('LANGuage=NAME', "C, C++, roff or generic, instead of what the file's name suggests")],
      example: 'aemeasure src/count.c src/count.c,S',
      load: async () => (await import('../tools/measure.js')).aemeasure,
    }),
    command({
      program: 'aecomp',
      summary: 'Compare two changes, in the files that both hold',
      args: 'CHANGE [CHANGE]',
      options: [...target, at],
      example: 'aecomp 12 tally.1.C10',
      load: async () => (await import('../compare/changes.js')).aecomp,
    }),
    command({
      program: 'ae_diff2htm',
      summary: 'Show the difference between two files as a web page',
      args: 'OLD NEW',
      options: [],
      example: 'aediff -command ae_diff2htm src/count.c > count.html',
      load: async () => (await import('../compare/html.js')).diffToHtml,
    }),
  ],
};
