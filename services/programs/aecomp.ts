import { runProgram } from '../command/main.js';

void runProgram('aecomp');
