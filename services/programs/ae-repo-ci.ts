import { runProgram } from '../cli/main.js';

void runProgram('ae-repo-ci');
