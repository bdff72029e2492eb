import { runProgram } from '../command/main.js';

void runProgram('ae-repo-ci');
