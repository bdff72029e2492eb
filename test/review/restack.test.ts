import { beforeAll, expect, test } from 'vitest';
import { FINISH, numbered, Team } from './team.js';

let team: Team;
beforeAll(async () => {
  team = await Team.make();
  await team.sh('aegis checkout di', team.as('di'));
});

const edit = (line: number, text: string) => `sed -i '${line}s/.*/${text}/' a.txt`;
const di = () => ({ user: 'di', cwd: `${team.root}/di` });

test('a stack returns to where it stood, merged and built again, with its reviews', async () => {
  const low = await team.submit(edit(2, 'low'));
  const middle = await team.submit(edit(10, 'middle'), low, di());
  const apart = await team.submit('echo apart > apart.txt', middle);
  const top = await team.submit(edit(20, 'top'), apart);
  await team.pass(middle, apart);
  const { tree } = await team.json(`aegis status -c ${apart}`);
  await team.sh(`aegis check ci pass -c ${apart} --tree ${tree}`, team.as('ci'));
  await team.rework(low, edit(3, 'reworked'));
  expect(await team.json('rm ~/built; aegis restack')).toEqual([
    { change: low, result: 'unchanged', state: 'being_reviewed', reviewCarried: false },
    { change: middle, result: 'restacked', state: 'awaiting_integration', reviewCarried: true },
    { change: apart, result: 'restacked', state: 'awaiting_integration', reviewCarried: true },
    { change: top, result: 'restacked', state: 'being_reviewed', reviewCarried: false },
  ]);
  expect(team.read(`${team.root}/built`).match(/reworked/g)).toHaveLength(3);
  const carried = await team.details(middle);
  expect(carried).toMatchObject({ developer: 'di', developers: ['di'], reviewers: ['bo'] });
  const [before, after] = carried.versions.map(({ digest }) => digest);
  expect(carried.history.at(-1)).toMatchObject({ kind: 'review_carry', carriedFrom: before, digest: after });
  expect((await team.details(apart)).checks).toMatchObject([{ current: false }]);
  expect((await team.json('aegis restack')).map(({ result }) => result)).toEqual(Array(4).fill('unchanged'));

  await team.pass(low, top);
  await team.integrate(low, middle, apart, top);
  const whole = numbered(30, { 2: 'low', 3: 'reworked', 10: 'middle', 20: 'top' });
  expect(await team.sh('aegis update; cat a.txt', di())).toBe(whole);
  await team.sh('aegis audit verify');
});

test('a conflict stops that part of the stack, and changes nothing', async () => {
  const low = await team.submit(edit(5, 'low'));
  const middle = await team.submit(edit(5, 'middle'), low);
  const top = await team.submit('echo top > top.txt', middle);
  await team.pass(middle);
  await team.rework(low, edit(5, 'reworked'));
  expect(await team.refused('aegis restack')).toMatch(
    new RegExp(`a.txt has edits that conflict.*${top}: left until`, 's'),
  );
  expect(await team.details(middle)).toMatchObject({ state: 'awaiting_integration', versions: [{ number: 1 }] });
  await team.sh(`aegis abandon -c ${top}; aegis abandon -c ${middle}`);
});

test('a result that fails its build goes back to development, and keeps its review only while it is unedited', async () => {
  const low = await team.submit('echo 1 > breaker');
  const upper = await team.submit('echo 2 > broken', low, di());
  await team.pass(upper);
  await team.rework(low, 'echo 2 > breaker');
  expect(await team.refused('aegis restack')).toContain('the build failed');
  expect((await team.details(upper)).state).toBe('being_developed');
  await team.rework(low, 'echo 3 > breaker');
  await team.sh('aegis switch --baseline; aegis restack');
  expect(await team.details(upper)).toMatchObject({ state: 'awaiting_integration', reviewers: ['bo'] });

  await team.rework(low, 'echo 2 > breaker');
  await team.refused('aegis restack');
  await team.sh('echo 4 > broken; aefinish', di());
  expect(await team.details(upper)).toMatchObject({ state: 'being_reviewed', reviewers: [] });
});

test('a change in development is merged for its developer, with what they have typed', async () => {
  const low = await team.submit(edit(14, 'low'));
  const upper = Number(
    await team.sh(`aegis start Upper --after ${low} --terse; ${edit(26, 'saved')}; aegis save`, di()),
  );
  await team.sh(edit(28, 'typed'), di());
  await team.rework(low, edit(15, 'reworked'));
  expect((await team.json('aegis restack')).at(-1)).toMatchObject({ change: upper, result: 'left' });
  expect(await team.sh('aegis restack; cat a.txt', di())).toMatch(/low\nreworked\n[\s\S]*saved\n[\s\S]*typed\n/);
});

test('a development directory is behind after a restack, until it is updated', async () => {
  const low = await team.submit(edit(22, 'low'));
  const upper = Number(await team.sh(`aegis start Upper --after ${low} --terse; aegis develop-begin-undo`));
  const there = { cwd: `${team.root}/classic` };
  await team.sh(`aegis switch --baseline; aegis develop-begin -c ${upper} --directory ${there.cwd}`);
  await team.sh(`echo x > classic.txt; ${FINISH}`, there);
  await team.rework(low, edit(23, 'reworked'));
  await team.sh('aegis restack');
  const report = `AEGIS_USER=ci aegis check ci pass -c ${upper}`;
  expect(await team.refused(report, there)).toContain('the changes that it is stacked on');
  const { digest } = await team.details(upper);
  expect(await team.refused(`${report} --digest ${digest}`, team.as('ci'))).toContain('which base');
  expect(await team.sh(`aegis update; ${report}; cat a.txt`, there)).toContain('low\nreworked\n');
});
