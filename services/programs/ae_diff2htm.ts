import { runProgram } from '../cli/main.js';

void runProgram('ae_diff2htm');
