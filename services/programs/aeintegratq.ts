import { runProgram } from './table/index.js';

// aeintegratq's manual has case-sensitive options, unlike the other programs, so they are translated first.
const LETTERS = new Map([
  ['-a', '--any'],
  ['-n', '--no-action'],
  ['-s', '--ssh'],
  ['-S', '--stage'],
  ['-P', '--precious'],
]);

process.argv = process.argv.map((word) => LETTERS.get(word) ?? word);
void runProgram('aeintegratq');
