// Every command of every program, in the order of the help.
import type { Group } from '../table.js';
import { auditGroup } from './audit.js';
import { dailyGroup } from './daily.js';
import { exchangeGroup } from './exchange.js';
import { filesGroup } from './files.js';
import { gitGroup } from './git.js';
import { historyGroup } from './history.js';
import { lifecycleGroup } from './lifecycle.js';
import { migrationGroup } from './migration.js';
import { accessGroup, peerGroup } from './peers.js';
import { projectsGroup } from './projects.js';
import { replacedGroup } from './replaced.js';
import { reportsGroup } from './reports.js';
import { shellGroup } from './shell.js';
import { siteGroup } from './site.js';
import { toolsGroup } from './tools.js';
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
