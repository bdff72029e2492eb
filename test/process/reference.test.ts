import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { optionsOf, parse, select } from '../../services/command/parse.js';
import { referenceMarkdown } from '../../services/command/reference.js';
import { GROUPS } from '../../services/programs/table/index.js';
import { describeWithShared, projectRoot, sharedPath } from '../support/shared.js';

const ALL = GROUPS.flatMap(({ commands }) => commands);
const doc = (name: string) => readFileSync(join(projectRoot, 'docs', name), 'utf8');

test('docs/commands.md is what the command table gives (to mend it: aegis help --markdown)', () => {
  expect(doc('commands.md')).toBe(referenceMarkdown(GROUPS));
});

test('every option of every command is found by its full name', () => {
  for (const command of ALL) {
    for (const { name, value } of optionsOf(command)) {
      expect([...parse(command, [`--${name}${value ? '=1' : ''}`]).options.keys()]).toEqual([name]);
    }
  }
});

describeWithShared("the manual's index", () => {
  const rows = (name: string) =>
    readFileSync(sharedPath('manual', name), 'utf8')
      .trim()
      .split('\n')
      .slice(1)
      .map((line) => line.split('\t'));

  test('every command and field has its place in docs/compatibility.md', () => {
    const page = doc('compatibility.md') + doc('substitutions.md');
    const names = [
      ...rows('commands.tsv').map(([name]) => name),
      ...rows('fields.tsv').map(([, name]) => name.split('.')[0]),
    ];
    expect(names.filter((name) => !new RegExp(`\`${name}[\` ]`, 'i').test(page))).toEqual([]);
  });

  test('every selector and option of the process commands is taken, in full and cut to its capitals', () => {
    const faults = [];
    for (const [name, long, group, , options] of rows('commands.tsv')) {
      if (!/lifecycle|files|branches|staff|shell/.test(group) || /^(aegis|ae_.|aeintegratq)$/.test(name)) continue;
      const [program, ...selector] = long.split(' ');
      for (const form of [
        (word: string) => word,
        (word: string) => (/[A-Z]/.test(word) ? word.replace(/(?<=.)[a-z_-]/g, '') : word),
      ]) {
        const found = select(
          ALL.filter((each) => (each.program ?? 'aegis') === program),
          selector.map(form),
        );
        if (!found || (found.command.alias ?? name) !== name) faults.push(`${name} ${selector.map(form)}`);
        for (const option of found && options !== '(none)' ? options.split(' ') : []) {
          const typed = form(option).replace(/^-?(?=[^-])/, '-');
          try {
            if (parse(found.command, [typed]).options.size !== 1) faults.push(`${name} ${typed}`);
          } catch (error) {
            // A program answers -VERSion before it reads its options.
            if (!/needs a value|no option -VERS/.test(error.message)) faults.push(`${name}: ${error.message}`);
          }
        }
      }
    }
    expect(faults).toEqual([]);
  });
});
