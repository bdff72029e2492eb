// The entry of the script that runs `aegis status` alone, which starts sooner without the rest of the table.

import { dailyGroup } from '../../cli/commands/daily.js';
import { runFromTable } from '../../command/main.js';

const loadLister = async () => (await import('../../cli/run/list.js')).listInstead;

void runFromTable({ groups: [dailyGroup], loadLister }, 'aegis');
