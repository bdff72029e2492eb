// Moving in from Aegis 4.25 and from older systems.
import { project } from '../options.js';
import { type Group, option } from '../table.js';

export const migrationGroup: Group = {
  title: 'Moving in',
  commands: [
    {
      words: 'migrate',
      summary: 'Make a project from a project directory of Aegis 4.25, an archive of packages or an aeget URL',
      args: 'SOURCE',
      options: [
        project,
        option('Yes', "Consent to running the old project's history_get_command"),
        option('History_Command=COMMAND', 'Get old versions with this command instead'),
        option('Work_Areas=DIR...', 'Look here for copies of the development directories of open changes'),
        option('PREFer=WHICH', 'Where baseline and history disagree, believe baseline or history'),
      ],
      example: 'aegis migrate /backup/aegis/tally -p tally --yes',
      load: async () => (await import('../../migrate/command.js')).migrate,
    },
  ],
};
