import { runProgram } from './table/index.js';

// Its manual tells options apart by case, which the other programs never do.
const LETTERS = new Map([
  ['-a', '--any'],
  ['-n', '--no-action'],
  ['-s', '--ssh'],
  ['-S', '--stage'],
  ['-P', '--precious'],
]);

process.argv = process.argv.map((word) => LETTERS.get(word) ?? word);
void runProgram('aeintegratq');
