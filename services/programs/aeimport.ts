import { runProgram } from '../cli/main.js';

void runProgram('aeimport');
