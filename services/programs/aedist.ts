import { runProgram } from './table/index.js';

void runProgram('aedist');
