// The script that the watchdog in supervise.ts runs. Its argument is the process trees to end, as JSON.
import { endTrees } from './process-tree.js';

void endTrees(JSON.parse(process.argv[2] ?? '[]'));
