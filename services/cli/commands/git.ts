// The commands that import history from git, and export it.

import { includeHidden } from '../../command/exchange-options.js';
import { at, project } from '../../command/options.js';
import { option } from '../../command/syntax.js';
import type { Group } from '../../command/table.js';
import { command } from '../../command/table.js';

const git = () => import('../run/git.js');

export const gitGroup: Group = {
  title: 'Git',
  commands: [
    command({
      words: 'git import',
      summary: "Take in a repository's whole history, with its branches and tags, or what is new in it",
      args: 'REPOSITORY',
      options: [project, option('BRanch=NAME...', 'Insist on this git branch, which may be REMOTE/NAME')],
      example: 'aegis git import ~/src/tally -p tally',
      load: async () => (await import('../run/git-import.js')).gitImport,
    }),
    command({
      words: 'git sync',
      summary: 'Keep another git repository in step, both ways. Its new commits wait for the gates in a change',
      args: 'REMOTE',
      options: [project, option('TRUST', 'Take its commits as imported, merged if need be. For administrators.')],
      example: 'aegis git sync git@github.com:acme/tally.git -p tally',
      load: async () => (await import('../run/git-sync.js')).gitSync,
    }),
    command({
      words: 'git export',
      summary: 'Write the history to a repository, one commit for each delta',
      args: 'REPOSITORY',
      options: [
        project,
        at,
        includeHidden,
        option('BRanch=NAME', 'Write to this git branch rather than to that of HEAD'),
      ],
      example: 'aegis git export ~/mirrors/tally -p tally',
      load: async () => (await git()).gitExport,
    }),
    command({
      words: 'git url',
      summary: 'Print a read-only address, with a new token in it, for a git that has nothing of ours installed',
      options: [
        project,
        option('List', 'List the addresses that work, by id'),
        option('REVOKE=ID', 'Make an address stop working. Give its id, or the address itself'),
      ],
      example: 'aegis git url -p tally',
      load: async () => (await import('../run/git-url.js')).gitUrl,
    }),
    command({
      program: 'git-remote-aegis',
      summary:
        'Let git clone, fetch and push a project, at aegis::PROJECT, aegis::PROJECT.BRANCH or aegis::SITE/PROJECT',
      args: '[REMOTE ADDRESS]',
      options: [option('INSTALL_HOOK', 'Give this clone the commit-msg hook that adds a Change-Id')],
      example: 'git clone aegis::tally',
      load: async () => (await import('../git-remote/hook.js')).installHook,
    }),
  ],
};
