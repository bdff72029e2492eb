// The words of the advice, in the situations that the random walk passes through without reading them.
import { beforeAll, expect, test } from 'vitest';
import { adviceIn, Team } from './team.js';

const FINISH = 'aefinish --no-new-test Words';
let team: Team;

// ann administers and develops, bo and cy review, and di integrates.
beforeAll(async () => {
  team = await Team.make(
    `aegis new-reviewer bo cy; aegis new-integrator di; aegis remove-reviewer ann; aegis remove-integrator ann
    aegis project-attributes developer_may_review=false`,
    {
      CODEOWNERS: 'c.txt @cy\nown.txt @ann\n',
      'aegis.conf': 'build_command = "echo $change >>$$HOME/built; test ! -f broken -o ! -f fragile";\n',
    },
  );
});

async function submit(script: string, after?: number): Promise<number> {
  const start = `aegis switch --baseline; aegis start Work ${after ? `--after ${after}` : ''} --json`;
  const { number } = JSON.parse(await team.must('ann', start));
  await team.must('ann', `${script}; ${FINISH}`);
  return number;
}

const rework = (change: number, script: string) =>
  team.must('ann', `aegis develop-end-undo -c ${change}; aegis switch ${change}; ${script}; ${FINISH}`);
const pass = (...changes: number[]) =>
  team.must('bo', changes.map((change) => `aegis review-pass -c ${change}`).join('; '));
const taskOf = async (user: string, number: number) =>
  JSON.parse(await team.must(user, 'aegis inbox --json')).find(({ change }) => change === number);

test('the queue restacks a reviewed change onto its reworked base, and runs nothing of an unreviewed one', async () => {
  const lower = await submit(team.edit('a.txt', 0));
  const upper = await submit(team.edit('a.txt', 4), lower);
  const top = await submit(team.edit('a.txt', 8), upper);
  await pass(upper);
  await rework(lower, team.edit('a.txt', 0));
  expect(await taskOf('ann', upper)).toMatchObject({
    task: 'stuck',
    causes: [expect.stringContaining(`Change ${lower}, which it is stacked on, changed`)],
    next: { command: `aegis restack -p p -c ${upper}` },
  });
  team.write('built', '');
  expect(await team.must('di', 'aeintegratq p')).toContain(`change ${upper}: waits: Change ${lower}`);
  expect(team.read('built')).toBe('');

  await pass(lower);
  expect((await team.must('di', 'aeintegratq p')).match(/\d+: \w+/g)).toEqual(
    expect.arrayContaining([`${lower}: integrated`, `${upper}: restacked`, `${upper}: integrated`]),
  );
  expect(team.read('built')).toBe(`${lower}\n${upper}\n${upper}\n`);
  const shown = await team.must('ann', `aegis status -c ${upper}`);
  expect(shown).toContain('version 2, content');
  expect(shown).toContain('The review by bo is carried from version 1');
  await team.complete(top);
});

test('a restack that fails its build in the queue goes to its developer, and is not built again', async () => {
  const lower = await submit('echo 1 >base');
  const upper = await submit('echo 1 >fragile', lower);
  await rework(lower, 'echo 1 >broken');
  await pass(lower, upper);
  const line = (await team.must('di', 'aeintegratq p')).trim().split('\n').at(-1);
  expect(line).toMatch(/waits: The build failed\. Next: mend what broke the build, then run aefinish .*\(by ann\)$/);
  team.write('built', '');
  await team.must('di', 'aeintegratq p');
  expect(team.read('built')).toBe('');
  expect(await taskOf('ann', upper)).toMatchObject({ task: 'develop', stuck: true });
  await team.must('ann', `aegis abandon -c ${upper}`);
});

test('a conflict at integration is named by status, inbox, the queue and the refusal alike', async () => {
  const first = await submit(team.edit('b.txt', 0));
  const second = await submit(team.edit('b.txt', 0));
  await pass(first, second);
  const next = `aegis develop-end-undo -p p -c ${second}`;
  const told = [
    await team.must('di', 'aeintegratq p'),
    await team.must('di', `aegis status -c ${second}`),
    (await team.as('di', `aegis integrate-begin -c ${second}`)).output,
  ];
  for (const text of told) {
    expect(text).toContain('b.txt has edits that conflict.');
    expect(adviceIn(text)).toEqual([`${next}   (by ann)`]);
  }
  expect(await taskOf('di', second)).toBeUndefined();
  expect(await taskOf('ann', second)).toMatchObject({ task: 'stuck', next: { line: next } });
  await team.complete(second);
});

test('a reviewer who was told of an earlier version is advised to read, by whoever asks', async () => {
  const change = await submit('echo 1 >told');
  await team.must('bo', 'aegis inbox');
  await team.must('cy', `aegis status -c ${change}`);
  await rework(change, 'echo 2 >told');
  for (const user of ['bo', 'cy']) expect((await team.as(user, `aegis review-pass -c ${change}`)).status).toBe(1);
  expect((await team.status('bo', change)).step).toMatchObject({
    command: `aegis diff -p p -c ${change}`,
    isMine: true,
  });
  expect((await team.status('ann', change)).next).toContain(`aegis diff -p p -c ${change}   (by bo or cy`);
  expect(adviceIn((await team.as('ann', `aegis develop-begin-undo -c ${change}`)).output)).toEqual([
    `aegis abandon -p p -c ${change}`,
  ]);
  await team.complete(change);
});

test('requests, owners, threads and checks show in status and in the inbox of those they concern', async () => {
  const required = `'required_checks=[{ name = "ci"; before = review_pass; }]'`;
  await team.must('ann', `aegis new-checker robot; aegis project-attributes owners_must_review=true ${required}`);
  const change = await submit(team.edit('c.txt', 0));
  await team.must('ann', `aegis request-review bo -c ${change}`);
  await team.must('bo', `aegis comment -c ${change} Why`);
  const shown = await team.must('ann', `aegis status -c ${change}`);
  for (const words of ['Review requested of bo, cy (owner)', '1 open thread', 'one of its owners: cy', '(by robot'])
    expect(shown).toContain(words);
  expect(await team.status('ann', change)).toMatchObject({ version: 1, openThreads: 1, checksDue: ['ci'] });
  expect(await team.must('cy', 'aegis inbox')).toContain(
    'review  Work  (you own its files; 1 open thread; check due: ci)',
  );
  expect(await taskOf('bo', change)).toMatchObject({ task: 'review', asked: 'requested' });
  expect(await taskOf('robot', change)).toMatchObject({ task: 'check', checksDue: ['ci'] });
  expect(await taskOf('ann', change)).toMatchObject({ task: 'answer', openThreads: 1 });
  await team.complete(change);

  await team.must('ann', `aegis project-attributes 'required_checks=[]'`);
  const own = await submit('echo 1 >own.txt');
  expect(await taskOf('ann', own)).toMatchObject({
    task: 'stuck',
    causes: ['own.txt needs a pass by an owner, and none of its owners may review this change.'],
  });
  await team.complete(own);
});

test('a review that is owed stays in the inbox until it is given', async () => {
  const change = await submit('echo 1 >fire');
  await team.must('ann', `aegis integrate-begin --emergency Fire -c ${change}; aefinish -c ${change}`);
  expect(await taskOf('bo', change)).toMatchObject({ task: 'review', reviewOwed: true });
  expect(await team.must('bo', 'aegis status')).toContain('its review is owed');
  await team.complete(change);
  expect(await taskOf('bo', change)).toBeUndefined();
});

test('a branch waits for the changes on it', async () => {
  const branch = Number(await team.must('ann', 'aegis new-branch side -o -'));
  await team.must('ann', `aegis switch -p p.side; aegis start Side; echo 1 >side; ${FINISH}`);
  expect(await team.status('ann', branch)).toMatchObject({
    needs: [{ code: 'branch-busy' }, { code: 'no-files' }],
    next: 'aegis review-pass -p p.side -c 10   (by bo or cy)',
  });
  await team.complete(branch);
});

test('work is taken off those who have left, whatever state it is in', async () => {
  await team.must('ann', 'aegis switch -p p; aegis new-developer ed; aegis new-integrator flo');
  const start = `aegis start Left --json; ${team.edit('b.txt', 4)}; ${FINISH} >&2`;
  const left = JSON.parse(await team.must('ed', start)).number;
  const other = await submit(team.edit('b.txt', 4));
  await pass(left, other);
  await team.must('flo', `aegis integrate-begin -c ${other}`);
  await team.must('ann', 'aegis remove-developer ed; aegis remove-integrator flo');
  team.followed = [];
  await team.complete(other);
  await team.complete(left);
  expect(team.followed).toEqual(
    expect.arrayContaining(['integrate-begin-undo', 'review-pass-undo', 'review-fail', 'change-owner']),
  );
});
