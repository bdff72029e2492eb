import { expect, test } from 'vitest';
import { fitsPattern, folded, termsOf } from './search-text.js';

test('case, accents and line breaks do not count', () => {
  expect(folded('José  Müller\nSøren Łukasz İpek Straße ﬁx')).toBe('jose muller soren lukasz ipek strasse fix');
});

test.each([
  ['half "to  Even" #631', ['half', 'to even', '#631']],
  ["“curly quotes” ‘too’ 'plain ones'", ['curly quotes', 'too', 'plain ones']],
  ["don't can’t", ["don't", "can't"]],
  ['"left open', ['left open']],
  ['Kim <kim@example.org> ""', ['kim', 'kim@example.org']],
])('the terms of %s', (typed, terms) => {
  expect(termsOf(typed)).toEqual(terms);
});

test('a star stands for anything', () => {
  const fitting = (term: string) => ['src/a.js', 'src/a.json', 'a.js'].filter((path) => fitsPattern(path, term));
  expect(fitting('a.js')).toHaveLength(3);
  expect(fitting('*.js')).toEqual(['src/a.js', 'a.js']);
  expect(fitting('src/**/*')).toEqual([]);
  expect(fitting('src*a*n')).toEqual(['src/a.json']);
});
