import { runProgram } from './table/index.js';

void runProgram('ae-cvs-ci');
