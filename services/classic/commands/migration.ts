// The commands that import from Aegis 4.25 and older systems, and that keep those systems in step.

import { directory, list, output, project, target } from '../../command/options.js';
import { option } from '../../command/syntax.js';
import type { Group } from '../../command/table.js';
import { command } from '../../command/table.js';

export const migrationGroup: Group = {
  title: 'Other systems',
  commands: [
    command({
      words: 'migrate',
      summary: 'Make a project from a project directory of Aegis 4.25, an archive of packages or an aeget URL',
      args: 'SOURCE',
      options: [
        project,
        option('Yes', "Consent to running the old project's history_get_command"),
        option('History_Command=COMMAND', 'Get old versions with this command instead'),
        option('Work_Areas=DIR...', 'Look here for copies of the development directories of open changes'),
        option('PREFer=WHICH', 'Where baseline and history disagree, believe baseline or history'),
        option('ALLOW_INCOMPLETE', 'Go on without the files and changes that are missing, or cannot be held here'),
      ],
      example: 'aegis migrate /backup/aegis/tally -p tally --yes',
      load: async () => (await import('../migrate/command.js')).migrate,
    }),
    command({
      program: 'aeimport',
      summary: 'Make a project from an RCS, CVS or SCCS repository',
      args: 'DIRECTORY',
      options: [
        project,
        directory,
        option('FORmat=NAME', 'rcs, which is the default and also reads CVS, or sccs'),
        option('VERSion=NUMBER', 'The branch that takes the history: 1.0 by default, and - for the trunk'),
      ],
      list: ['projects'],
      example: 'aeimport -p tally -version - /var/cvs/tally',
      load: async () => (await import('../foreign/command.js')).importForeign,
    }),
    command({
      program: 'ae-repo-ci',
      summary: 'Commit a completed change to a CVS or Subversion repository',
      options: [
        ...target,
        option('REPOsitory=KIND', 'cvs or svn'),
        option('MODule=NAME', "The CVS module, by default the project's name, or the Subversion URL"),
        option('DIRectory=DIR', 'Make the temporary working copy in this directory'),
        { ...list, help: 'List the kinds of repository' },
      ],
      example: 'ae-repo-ci -p tally -c 12 -repository svn -module file:///var/svn/tally/trunk',
      load: async () => (await import('../check-in/repo-ci.js')).repositoryCheckIn,
    }),
    command({
      program: 'ae-cvs-ci',
      summary: 'Commit a completed change to CVS',
      args: 'PROJECT CHANGE',
      options: [],
      load: async () => (await import('../check-in/repo-ci.js')).cvsCheckIn,
    }),
    command({
      program: 'ae-sccs-put',
      summary: 'Add a version to an SCCS file, which is made if need be',
      options: [],
      args: '-yCOMMENT -GFILE HISTORY-FILE',
      verbatim: true,
      load: async () => (await import('../check-in/sccs-put.js')).sccsPut,
    }),
    command({
      program: 'aemakegen',
      summary: "Write a Makefile from the names of a C or C++ project's files",
      args: '[FILE...]',
      options: [
        ...target,
        output,
        option('TArget=NAME', 'makefile, which is the default, or pkg-config'),
        option('SCRipt=PATTERN...', 'Take the files that match as scripts'),
      ],
      example: "aemakegen -script 'script/*.sh' -o Makefile.in",
      load: async () => (await import('../makegen/command.js')).makegen,
    }),
  ],
};
