// Every command of every program, in the order of the help.

import { historyGroup } from '../../classic/commands/history.js';
import { migrationGroup } from '../../classic/commands/migration.js';
import { replacedGroup } from '../../classic/commands/replaced.js';
import { reportsGroup } from '../../classic/commands/reports.js';
import { toolsGroup } from '../../classic/commands/tools.js';
import { auditGroup } from '../../cli/commands/audit.js';
import { dailyGroup } from '../../cli/commands/daily.js';
import { exchangeGroup } from '../../cli/commands/exchange.js';
import { filesGroup } from '../../cli/commands/files.js';
import { gitGroup } from '../../cli/commands/git.js';
import { lifecycleGroup } from '../../cli/commands/lifecycle.js';
import { accessGroup, peerGroup } from '../../cli/commands/peers.js';
import { projectsGroup } from '../../cli/commands/projects.js';
import { reviewGroup } from '../../cli/commands/review.js';
import { shellGroup } from '../../cli/commands/shell.js';
import { siteGroup } from '../../cli/commands/site.js';
import { teamGroup } from '../../cli/commands/team.js';
import { webGroup } from '../../cli/commands/web.js';
import { runFromTable } from '../../command/main.js';
import type { Group } from '../../command/table.js';

export const GROUPS: readonly Group[] = [
  dailyGroup,
  reviewGroup,
  lifecycleGroup,
  filesGroup,
  projectsGroup,
  shellGroup,
  toolsGroup,
  exchangeGroup,
  siteGroup,
  webGroup,
  peerGroup,
  teamGroup,
  accessGroup,
  historyGroup,
  reportsGroup,
  gitGroup,
  migrationGroup,
  auditGroup,
  replacedGroup,
];

/** Runs one of the programs, with the process's arguments. */
export function runProgram(program: string): Promise<void> {
  const loadLister = async () => (await import('../../cli/run/list.js')).listInstead;
  return runFromTable({ groups: GROUPS, loadLister }, program);
}
