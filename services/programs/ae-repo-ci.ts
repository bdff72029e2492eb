import { runProgram } from './table/index.js';

void runProgram('ae-repo-ci');
