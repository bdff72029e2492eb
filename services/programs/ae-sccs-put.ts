import { runProgram } from './table/index.js';

void runProgram('ae-sccs-put');
