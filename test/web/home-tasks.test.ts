import { expect, test } from 'vitest';
import { Team } from '../advice/team.js';
import { see, seriousFaults, visit } from './browser.js';

test('Home says why a change is stuck, and what a review, a thread and a check wait for', async () => {
  const team = await Team.make('aegis new-reviewer bo; aegis new-integrator di; aegis remove-reviewer ann');
  const submit = (brief: string, file: string) =>
    team.must('ann', `aegis start '${brief}'; ${team.edit(file, 0)}; aefinish --no-new-test Words`);
  await submit('First', 'a.txt');
  await submit('Second <b>', 'a.txt');
  await submit('Third', 'b.txt');
  await team.complete(11);
  await team.must('bo', 'aegis comment -c 13 Why');
  await team.must(
    'ann',
    `aegis request-review bo -c 13; aegis project-attributes 'required_checks=[{ name = "ci"; before = review_pass; }]'`,
  );

  const developer = await visit(team, 'ann');
  await see(developer, 'Second <b>');
  await see(developer, 'a.txt has edits that conflict.');
  await see(developer, 'aegis develop-end-undo -p p -c 12');
  expect(await seriousFaults(developer)).toEqual([]);
  const reviewer = await visit(team, 'bo');
  await see(reviewer, 'your review is requested; 1 open thread; check due: ci');
});
