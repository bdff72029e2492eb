// Listings, and the commands that scripts and shells use.

import * as o from '../../command/options.js';
import { option } from '../../command/syntax.js';
import type { Group } from '../../command/table.js';
import { command } from '../../command/table.js';

const about = () => import('../run/about.js');

export const shellGroup: Group = {
  title: 'Listings and scripts',
  commands: [
    command({
      selector: 'List',
      alias: 'ael',
      summary: 'Show a listing; list_list names them all',
      args: 'LISTING [USER]',
      options: [...o.target, ...o.delta, o.at, option('User=NAME', 'Whose changes'), o.limit],
      example: 'aegis list changes -p tally',
      load: async () => (await import('../run/list.js')).list,
    }),
    command({
      program: 'aesub',
      summary: 'Expand substitutions, and print the result',
      args: 'TEXT...',
      options: [...o.target, o.baseline, o.file, o.at],
      example: "aesub '$project $version'",
      load: async () => (await import('../run/substitute.js')).substitute,
    }),
    command({
      words: 'help',
      summary: 'Show the commands, or how one is used',
      args: '[COMMAND]',
      options: [option('MARKDOWN', 'Write the whole reference'), option('MAN', "Write a program's man page")],
      load: async () => (await about()).help,
    }),
    command({
      selector: 'VERSion',
      alias: 'aev',
      summary: 'Show the version, or the terms of use',
      args: '[copyright | redistribution | warranty]',
      options: [],
      load: async () => (await about()).version,
    }),
    command({
      words: 'shell-init',
      summary: 'Print the short names, such as aenc, and completion, for a shell to read',
      options: [],
      example: 'eval "$(aegis shell-init)"',
      load: async () => (await about()).shellInit,
    }),
    command({
      program: 'aecomplete',
      summary: 'Complete a word, for bash',
      args: 'COMMAND WORD PREVIOUS',
      options: [],
      verbatim: true,
      load: async () => (await import('../run/complete.js')).complete,
    }),
    command({
      words: 'doctor',
      summary: 'Check this installation, and the site that it uses',
      options: [],
      load: async () => (await import('../run/doctor.js')).doctor,
    }),
  ],
};
