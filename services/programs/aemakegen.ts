import { runProgram } from '../cli/main.js';

void runProgram('aemakegen');
