// A stack is reworked and restacked in random order, with kills, beside a plain model of what each line should hold and
// of what the reviewer has read. SEEDS=40 runs more seeds, and FIRST_SEED=N starts at one that failed.
import { expect, test } from 'vitest';
import { chance } from '../support/chance.js';
import { seeds } from '../work-areas/git-sandbox.js';
import { numbered, Team } from './team.js';

const DEPTH = 4;
const STEPS = 12;

test.each(seeds(1))('seed %i: a review is kept exactly while the edit that it was given for is', async (seed) => {
  const below = chance(seed);
  const team = await Team.make();
  const lines = {};
  // Each change has its own lines, in the shared file or in one of its own, so every merge is clean.
  const write = (each, text: string) => {
    each.text = text;
    if (each.isApart) return `echo ${text} > own${each.line}.txt`;
    lines[each.line] = text;
    return `sed -i '${each.line}s/.*/${text}/' a.txt`;
  };
  const stack = [];
  for (let level = 0; level < DEPTH; level++) {
    const each = { line: 3 + 6 * level, isApart: below(3) === 0, isPassed: false, number: 0, text: '' };
    each.number = await team.submit(write(each, `first${level}`), stack.at(-1)?.number);
    stack.push(each);
  }
  const restack = `aegis restack -c ${stack[0].number}`;
  const agree = async () => {
    await team.sh(restack, team.as('cy'));
    for (const { number, isPassed } of stack)
      expect(await team.details(number), `change ${number}`).toMatchObject({
        state: isPassed ? 'awaiting_integration' : 'being_reviewed',
        reviewers: isPassed ? ['bo'] : [],
        developers: ['ann'],
      });
  };
  for (let step = 0; step < STEPS; step++) {
    const each = stack[below(DEPTH)];
    const { state } = await team.details(each.number);
    const action = below(5);
    if (action === 0) await agree();
    else if (action === 1) await team.try(`timeout -s KILL 0.${2 + below(6)} ${restack}`, team.as('cy'));
    else if (action === 2) {
      const undo = state === 'being_developed' ? '' : 'aegis develop-end-undo;';
      await team.sh(`aegis switch ${each.number}; ${undo} ${write(each, `step${step}`)}; aefinish`);
      each.isPassed = false;
    } else if (state === 'being_reviewed') {
      await team.pass(each.number);
      each.isPassed = true;
    }
  }
  await agree();
  await team.pass(...stack.filter(({ isPassed }) => !isPassed).map(({ number }) => number));
  await team.integrate(...stack.map(({ number }) => number));
  await team.sh('aegis switch --baseline; aegis audit verify');
  expect(team.read('a.txt')).toBe(numbered(30, lines));
  for (const { line, text } of stack.filter(({ isApart }) => isApart))
    expect(team.read(`own${line}.txt`)).toBe(`${text}\n`);
  await team.dispose();
});
