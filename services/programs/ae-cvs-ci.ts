import { runProgram } from '../command/main.js';

void runProgram('ae-cvs-ci');
