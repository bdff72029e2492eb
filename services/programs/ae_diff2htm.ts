import { runProgram } from '../command/main.js';

void runProgram('ae_diff2htm');
