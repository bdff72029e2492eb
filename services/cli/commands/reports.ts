// Reports, and the other programs that show a project's state in a form of their own.
import { at, baseline, delta, otherBranch, output, target } from '../options.js';
import { type Command, type Group, option } from '../table.js';

const report: Command = {
  summary: 'Run a report, by its name or from a script',
  args: '[REPORT] [ARGUMENT...]',
  options: [
    ...[...target, baseline, ...otherBranch, ...delta, at, output],
    option('File=FILE', 'Run this script; - is standard input'),
    option('List', 'List the reports that have names'),
    option('STep_Limit=COUNT', 'Stop a script after so many steps, instead of 20 million'),
  ],
  load: async () => (await import('../../report/run.js')).report,
};

export const reportsGroup: Group = {
  title: 'Reports',
  commands: [
    { ...report, program: 'aereport', alias: 'aer', example: 'aereport change_log -p tally --at 2026-03-31' },
    { ...report, selector: 'RePorT', summary: 'The same as aereport' },
  ],
};
