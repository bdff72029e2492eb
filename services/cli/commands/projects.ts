// The commands for projects, branches and staff.

import type { Role } from '../../../events/model/types.js';
import * as o from '../../command/options.js';
import { option } from '../../command/syntax.js';
import type { Command, Group } from '../../command/table.js';
import { command } from '../../command/table.js';
import { whiteouts } from './files.js';

const names = () => import('../run/names.js');
const projects = () => import('../run/projects.js');
const staff = () => import('../run/staff.js');

const descend = option('Descend_Project_Tree', 'On every branch below too');
const version = option('VERSion=[NUMBERS]', 'The branches to make, such as 1.0; - for a trunk alone');

const roleCommands = (role: Role, word: string, aliases: string[]): Command[] =>
  [true, false].map((held, index) =>
    command({
      selector: `${held ? 'New' : 'Remove'}_${word}`,
      ...(aliases[index] ? { alias: aliases[index] } : {}),
      summary: `${held ? 'Give users' : 'Take from users'} the role of ${role}${role === 'checker' && held ? ', who can only report checks' : ''}`,
      args: 'USER...',
      list: [`${role}s`],
      options: [o.project, descend, option('User=NAME...', 'A user')],
      load: async () => (await staff()).setRole(role, held),
    }),
  );

export const projectsGroup: Group = {
  title: 'Projects, branches and staff',
  commands: [
    command({
      selector: 'New_PRoject',
      alias: 'aenpr',
      summary: 'Make an empty project',
      args: 'NAME',
      list: ['projects'],
      options: [
        o.project,
        version,
        option('DIRectory=DIR', 'Where its baseline is kept'),
        o.file,
        ...o.edit,
        option('Keep', 'Use a directory that is not empty'),
      ],
      example: 'aegis new-project tally --version -',
      load: async () => (await projects()).newProject,
    }),
    command({
      selector: 'ReMove_PRoject',
      alias: 'aermpr',
      summary: 'Hide a project, and free its name',
      args: 'NAME',
      list: ['projects'],
      options: [o.project, ...o.keep],
      load: async () => (await projects()).removeProject,
    }),
    command({
      selector: 'New_ReLeaSe',
      alias: 'aenrls',
      summary: "Make a project from another's baseline, staff and attributes",
      args: 'OLD NEW',
      list: ['projects'],
      options: [o.project, version, option('DIRectory=DIR', 'Where its baseline is kept'), ...o.logging],
      load: async () => (await projects()).newRelease,
    }),
    command({
      selector: 'Project_Attributes',
      alias: 'aepa',
      summary: "Show or set a project's rules",
      args: '[FILE | NAME=VALUE...]',
      options: [o.project, o.file, ...o.edit, descend, o.at, option('List', 'Show the attributes')],
      example: 'aegis project-attributes -p tally developer_may_review=false',
      load: async () => (await staff()).projectAttributes,
    }),
    command({
      selector: 'New_BRanch',
      alias: 'aenbr',
      summary: 'Make a branch, with a free number unless one is given',
      args: '[NAME] [NUMBER]',
      list: ['changes'],
      options: [
        ...o.target,
        o.reason,
        option('Output=FILE', "Write the branch's number to this file"),
        option('FROM=DELTA', 'Pin it to this delta, rather than follow its parent'),
      ],
      example: 'aegis new-branch stable -p tally --from v1.4',
      load: async () => (await projects()).newBranch,
    }),
    command({
      selector: 'New_BRanch_Undo',
      alias: 'aenbru',
      summary: 'Hide a branch, with all that is on it',
      args: '[NAME | NUMBER]',
      list: ['projects'],
      options: [...o.target, ...o.keep],
      load: async () => (await projects()).newBranchUndo,
    }),
    command({
      selector: 'CLone',
      alias: 'aeclone',
      summary: 'Make a change like another, such as a fix from another branch',
      args: 'NUMBER [NEW-NUMBER]',
      list: ['changes'],
      options: [
        ...o.target,
        ...o.otherBranch,
        o.directory,
        ...whiteouts,
        option('Output=FILE', "Write the new change's number to this file"),
      ],
      example: 'aegis clone 14 --trunk -p tally.2',
      load: async () => (await import('../run/clone.js')).clone,
    }),
    command({
      selector: 'DELta_NAme',
      alias: 'aedn',
      summary: 'Name a delta: the latest, unless another is given',
      args: 'NAME',
      list: ['project_history'],
      options: [o.project, ...o.delta, option('OverWriting', 'Move the name from another delta')],
      load: async () => (await names()).deltaName,
    }),
    command({
      selector: 'New_Project_Alias',
      alias: 'aenpa',
      summary: 'Give a project or branch another name',
      args: 'PROJECT ALIAS',
      list: ['project_aliases'],
      options: [o.project],
      load: async () => (await names()).newAlias,
    }),
    command({
      selector: 'Remove_Project_Alias',
      alias: 'aerpa',
      summary: 'Remove such a name',
      args: 'ALIAS',
      list: ['project_aliases'],
      options: [o.project],
      load: async () => (await names()).removeAlias,
    }),
    ...roleCommands('administrator', 'Administrator', ['aena', 'aera']),
    ...roleCommands('developer', 'Developer', ['aend', 'aerd']),
    ...roleCommands('reviewer', 'ReViewer', ['aenrv', 'aerrv']),
    ...roleCommands('integrator', 'Integrator', ['aeni', 'aeri']),
    ...roleCommands('checker', 'CHECKER', []),
  ],
};
