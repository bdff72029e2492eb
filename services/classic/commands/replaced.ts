// The programs of Aegis 4.25 that have been replaced. Each names its replacement, and exits with an error.

import { Problem } from '../../../events/problem.js';
import type { Group } from '../../command/table.js';
import { command } from '../../command/table.js';

const REPLACEMENTS = {
  aebuffy: '"aegis web", whose first page shows the changes that wait for you',
  aecvsserver: '"aegis git url", which gives the address of the history as a git repository',
  aeget: '"aegis web"; the site itself answers the addresses that aeget did',
  'aegis.cgi': '"aegis web"',
  aerect: '"aegis web", which draws its own charts',
  aexver: '"aegis web": a file\'s history, and Compare',
  tkaeca: '"aegis web": Edit, on a change',
  tkaegis: '"aegis web" for reading, review and staff, and by the command line for the rest',
  tkaenc: '"aegis web": New change',
  tkaepa: '"aegis web": Settings',
  tkaer: '"aegis web": a change\'s page, with its diff, Pass and Fail',
};

export const replacedGroup: Group = {
  title: 'Replaced programs',
  commands: Object.entries(REPLACEMENTS).map(([program, replacement]) =>
    command({
      program,
      args: '[ARGUMENT...]',
      options: [],
      passThrough: true,
      verbatim: true,
      summary: `Replaced by ${replacement}`,
      load: () => Promise.reject(new Problem(`this program is replaced by ${replacement}`)),
    }),
  ),
};
