import { execFileSync } from 'node:child_process';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { shellQuote, shellQuoteAfter } from './shell-quote.js';

test('a safe word is left alone', () => {
  expect(shellQuote('src/a-b_c.c,v')).toBe('src/a-b_c.c,v');
  expect(shellQuote('a b;c')).toBe("'a b;c'");
});

test('a shell reads back exactly what was quoted', () => {
  const words = ['', "it's", '$(echo no)', 'a\nb', '~', '*', ...fc.sample(fc.string(), { seed: 1, numRuns: 200 })];
  const output = execFileSync('sh', ['-c', `printf '%s\\0' ${words.map(shellQuote).join(' ')}`], { encoding: 'utf8' });
  expect(output.split('\0').slice(0, -1)).toEqual(words);
});

test('text stays literal inside and outside of quotes', () => {
  const text = `it's "a" $(echo b) \\ \`c\``;
  const command = ['', "'", '"'].map((quote) => {
    const start = `: 'x"' "y'" \\'; printf '%s\\n' ${quote}`;
    return start + shellQuoteAfter(start, text) + quote;
  });
  expect(execFileSync('sh', ['-c', command.join('\n')], { encoding: 'utf8' })).toBe(`${text}\n`.repeat(3));
});
