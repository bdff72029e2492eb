// Every command of every program, in the order of the help.

import { historyGroup } from '../../classic/commands/history.js';
import { migrationGroup } from '../../classic/commands/migration.js';
import { replacedGroup } from '../../classic/commands/replaced.js';
import { reportsGroup } from '../../classic/commands/reports.js';
import { toolsGroup } from '../../classic/commands/tools.js';
import type { Group } from '../../command/table.js';
import { auditGroup } from './audit.js';
import { dailyGroup } from './daily.js';
import { exchangeGroup } from './exchange.js';
import { filesGroup } from './files.js';
import { gitGroup } from './git.js';
import { lifecycleGroup } from './lifecycle.js';
import { accessGroup, peerGroup } from './peers.js';
import { projectsGroup } from './projects.js';
import { shellGroup } from './shell.js';
import { siteGroup } from './site.js';
import { webGroup } from './web.js';

export const GROUPS: readonly Group[] = [
  dailyGroup,
  lifecycleGroup,
  filesGroup,
  projectsGroup,
  shellGroup,
  toolsGroup,
  exchangeGroup,
  siteGroup,
  webGroup,
  peerGroup,
  accessGroup,
  historyGroup,
  reportsGroup,
  gitGroup,
  migrationGroup,
  auditGroup,
  replacedGroup,
];
