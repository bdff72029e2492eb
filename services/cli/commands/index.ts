// Every command of every program, in the order of the help.
import type { Group } from '../table.js';
import { auditGroup } from './audit.js';
import { accessGroup, peerGroup } from './peers.js';
import { siteGroup } from './site.js';

export const GROUPS: readonly Group[] = [siteGroup, peerGroup, accessGroup, auditGroup];
