import { runProgram } from './table/index.js';

void runProgram('ae_diff2htm');
