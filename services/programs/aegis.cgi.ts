import { runProgram } from '../cli/main.js';

void runProgram('aegis.cgi');
