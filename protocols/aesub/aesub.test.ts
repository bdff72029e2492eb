import { execFileSync } from 'node:child_process';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Problem } from '../../events/problem.js';
import { formatDate } from '../time/strftime.js';
import { abbreviates } from './abbreviation.js';
import { expand, textSubstitutions } from './index.js';

const substitutions = {
  ...textSubstitutions({ now: () => new Date(2026, 11, 5, 14, 3, 9) }),
  Change: async () => '13',
  File_Name: "it's  $(odd) ${change}.c",
  Empty: '',
  Edit: '1.2',
};

test.each([
  ['C$change,v $$HOME ${$} 100%% 5%', 'C13,v $HOME $ 100% 5%'],
  ['a$# gone\nb${comment $unknown}', 'ab'],
  ['${zpad $c 4} ${upcase abc} ${expr 1 + 2 * 3} ${quote a b;c}', "0013 ABC 7 'a b;c'"],
  ['${basename src/a.c .c} ${left abcdef 2} ${subst o 0 foo}', 'a ab f00'],
  ['${plural 2 file files} ${identifier a-b.c} ${length abc}', 'file a_b_c 3'],
  ['${plural 1 s}|${plural_forms 2 file files}', '|files'],
  ['${quote $filename} ${quote $empty}', "'it'\\''s  $(odd) ${change}.c' ''"],
  ["${length 'a } $b'} ${length a\\ b}", '6 3'],
  ['${${downcase UC} a}', 'A'],
  ['${capitalize éLAN vital} ${right abc 2} ${right abc 0}|${substr abcdef 1 3}', 'Élan Vital bc |bcd'],
  ['${unsplit / ${split . a.b.c}}', 'a/b/c'],
  ['${switch 1 a b c}${switch -1 a b c}${switch 9 a b c}', 'bcc'],
  ["${subst '([[:alpha:]]+)\\.c$' '\\1.o(&)' ab.c d.h} ${subst x* - axb}", 'ab.o(ab.c) d.h -a-b-'],
  ['${trim_dir a/b/c} ${trim_dir 5 a/b/c} ${trim_ext a.d/b.tar.gz} ${trim_ext a.d/b}', 'b/c c a.d/b.tar a.d/b'],
  ['${dirname_rel a/b c} ${aps /bin a:b c} ${path_reduce a:b a:c}', 'a . a/bin:b/bin:c/bin a:b:c'],
  ['${expr -(7 / 2) % 2 < 0 == 1} ${expr 08+1}', '1 9'],
  ['$date|${date %Y-%m-%d %-d%%}', 'Sat Dec  5 14:03:09 2026|2026-12-05 5%'],
])('%s', async (template, expected) => expect(await expand(template, substitutions)).toBe(expected));

test.each([
  ['$chnage', 'no substitution ${chnage}'],
  ['$e', 'ambiguous'],
  ['test $? = 0', 'no name after it'],
  ['${upcase a', 'never closed'],
  ["${upcase it's}", 'opens a quote'],
  ['${left a}', 'cannot take 1 argument'],
  ['${left a b}', 'whole number'],
  ['${edit a}', 'takes no arguments'],
  ['${expr 1 / 0}', 'divides by zero'],
  ['${subst ( a b}', 'regular expression'],
  ['${uc '.repeat(100), 'nests more than'],
])('refusal %#', async (template, expected) => await expect(expand(template, substitutions)).rejects.toThrow(expected));

test('any template expands or is refused', async () => {
  const names = Object.keys(substitutions).map((name) => `\${${name} `);
  const piece = fc.constantFrom(...names, ...Array(20).fill('}'), ..."$ ' \\ ( 1 -2 a/b.c % * ".split(' '), ' ', ' ');
  const property = fc.asyncProperty(fc.array(piece), async (pieces) => {
    await expand(pieces.join(''), substitutions).catch((error) => expect(error).toBeInstanceOf(Problem));
  });
  await fc.assert(property, { seed: 3, numRuns: 2000 });
});

test('abbreviations keep the capitals', () => {
  for (const word of ['db', 'dev-begin', 'DEVELOP_BEGIN', 'd_b']) expect(abbreviates('Develop_Begin', word)).toBe(true);
  for (const word of ['', 'd', 'develop', 'dvb', 'dbu']) expect(abbreviates('Develop_Begin', word)).toBe(false);
  expect(abbreviates('BaseLine', 'bl')).toBe(true);
  expect(abbreviates('BaseLine', 'base')).toBe(false);
});

test.runIf(process.platform === 'linux')('dates agree with date(1) around new year', () => {
  const format = [...'aAbBcCdDeFGHIjklmMprRsSTuUVwWXyYz'].map((letter) => `%${letter}`).join('|');
  const dates = [2020, 2021, 2023, 2024].flatMap((year) =>
    [-2, 0, 1, 3, 7].map((day) => new Date(year, 0, day, day + 12)),
  );
  const input = dates.map((date) => `@${date.getTime() / 1000}\n`).join('');
  const expected = execFileSync('date', ['-f', '-', `+${format}`], { input, env: { ...process.env, LC_ALL: 'C' } });
  expect(dates.map((date) => `${formatDate(format, date)}\n`).join('')).toBe(expected.toString());
});
