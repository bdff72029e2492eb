import { execFileSync } from 'node:child_process';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { shellQuote } from './shell-quote.js';

test('a safe word is left alone', () => {
  expect(shellQuote('src/a-b_c.c,v')).toBe('src/a-b_c.c,v');
  expect(shellQuote('a b;c')).toBe("'a b;c'");
});

test('a shell reads back exactly what was quoted', () => {
  const words = ['', "it's", '$(echo no)', 'a\nb', '~', '*', ...fc.sample(fc.string(), { seed: 1, numRuns: 200 })];
  const output = execFileSync('sh', ['-c', `printf '%s\\0' ${words.map(shellQuote).join(' ')}`], { encoding: 'utf8' });
  expect(output.split('\0').slice(0, -1)).toEqual(words);
});
