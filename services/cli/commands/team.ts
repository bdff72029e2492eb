// The commands that show and run a team of sites.
import { project } from '../../command/options.js';
import { command, type Group } from '../../command/table.js';

const team = () => import('../run/team.js');
const options = [project];

export const teamGroup: Group = {
  title: 'A team of sites',
  commands: [
    command({
      words: 'team',
      summary: "Show the team's sites, its steward and its people",
      options,
      load: async () => (await team()).show,
    }),
    command({
      words: 'team match',
      summary: 'Record that two accounts are one person',
      args: 'NAME@SITE NAME@SITE',
      options,
      example: 'aegis team match ann@oslo ann@pune',
      load: async () => (await team()).match,
    }),
    command({
      words: 'team hand-over',
      summary: 'Make another site the steward',
      args: 'SITE',
      options,
      load: async () => (await team()).handOver,
    }),
    command({
      words: 'team claim',
      summary: 'Make this site the steward, when the steward is lost',
      options,
      load: async () => (await team()).claim,
    }),
    command({
      words: 'team dismiss',
      summary: 'Put a site out of the team for good',
      args: 'SITE',
      options,
      load: async () => (await team()).dismiss,
    }),
  ],
};
