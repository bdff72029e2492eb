import { beforeAll, describe, expect, test } from 'vitest';
import { Team } from './team.js';

let team: Team;
beforeAll(async () => {
  team = await Team.make();
});

const edit = (line: number, text: string, file = 'a.txt') => `sed -i '${line}s/.*/${text}/' ${file}`;

describe('a verdict', () => {
  test('is about what its reviewer was last shown, and a refusal gives the difference', async () => {
    const n = await team.submit(`${edit(1, 'first')}; echo b > b.txt`);
    const bo = team.as('bo');
    await team.sh(`aegis diff -c ${n}`, bo);
    await team.rework(n, edit(9, 'slipped in'));
    const refusal = await team.refused(`aegis review-pass -c ${n}`, bo);
    expect(refusal).toMatch(/since version 1[\s\S]*\+slipped in[\s\S]*It changed after you saw it/);
    expect(refusal).not.toContain('+first');
    await team.refused(`aegis review-fail -c ${n} --reason no`, bo);
    for (const glance of ['--stat', 'b.txt', '--from 2', '--to 1'])
      await team.refused(`aegis diff -c ${n} ${glance}; aegis status -c ${n}; aegis review-pass -c ${n}`, bo);
    await team.refused(`aegis site stop; aegis site rebuild; aegis review-pass -c ${n}`, bo);
    expect(await team.sh(`aegis diff -c ${n} --unread; aegis review-pass -c ${n}`, bo)).toContain('+slipped in');
  });

  test('that was given unread is about the present content, unless the reviewer was told of another', async () => {
    const n = await team.submit('echo 1 > c.txt');
    await team.sh(`aegis review-fail -c ${n} --reason again`, team.as('bo'));
    await team.sh(`echo 2 > c.txt; aefinish; aegis request-review eve`);
    await team.rework(n, 'echo 3 > c.txt');
    await team.refused(`aegis review-pass -c ${n}`, team.as('eve'));
    await team.sh(`aegis review-pass -c ${n}; aegis review-pass-undo -c ${n}`, team.as('bo'));
    const [, second, third] = (await team.details(n)).versions;
    expect(await team.refused(`aegis review-pass -c ${n} --digest ${second.digest}`, team.as('bo'))).toContain(
      '-2\n+3',
    );
    await team.sh(`aegis review-pass -c ${n} --digest ${third.digest.slice(0, 10)}`, team.as('eve'));
  });

  test('is held to a changed waiver too', async () => {
    const n = await team.submit('echo 1 > d.txt');
    await team.sh(`aegis diff -c ${n}`, team.as('bo'));
    await team.sh('aegis develop-end-undo; aefinish --no-new-test "another reason"');
    expect(await team.refused(`aegis review-pass -c ${n}`, team.as('bo'))).toContain('"none", and is "another reason"');
  });
});

test("a check in a checkout is about that directory's content", async () => {
  const lower = await team.submit('echo 1 > low.txt');
  const n = await team.submit('echo 1 > e.txt; echo 1 > f.txt', lower);
  const job = { user: 'ci', cwd: `${team.root}/job` };
  const report = `aegis check ci pass -c ${n}`;
  await team.sh(`aegis checkout -c ${n} job`, team.as('ci'));
  for (const [change, script, cause] of [
    [n, 'echo 2 > e.txt', 'holds an earlier version, and e.txt changed'],
    [n, 'rm f.txt', 'f.txt changed'],
    [lower, 'echo 2 > low.txt', 'the changes that it is stacked on'],
  ]) {
    await team.rework(change, script);
    expect(await team.refused(report, job)).toContain(cause);
    await team.sh('aegis update', job);
  }
  await team.sh('cp -a job copy', team.as('ci'));
  await team.rework(n, 'echo 3 > e.txt');
  const { digest } = await team.details(n);
  await team.refused(`${report} --digest ${digest}`, job);
  expect(await team.refused(`mkdir ../copy/build; cd ../copy/build; ${report}`, job)).toContain(
    'differs from the change: e.txt',
  );
  await team.sh('aegis update', job);
  expect(await team.refused(`echo own >> a.txt; ${report}`, job)).toContain('edits that are not in the change: a.txt');
  expect(await team.refused(`aegis restore a.txt; aegis check ci pass -c ${lower}`, job)).toContain('does not hold');
  expect((await team.details(n)).checks).toEqual([]);
  const other = await team.submit('echo x > moves-on.txt');
  await team.pass(other);
  await team.integrate(other);
  await team.sh(`echo results > report.xml; ${report}`, job);
  expect((await team.details(n)).checks).toMatchObject([{ name: 'ci', current: true }]);
});

test('two versions are compared without what came from the baseline', async () => {
  const n = await team.submit(`${edit(12, 'mine')}`);
  const other = await team.submit(`${edit(25, 'theirs')}; echo x > theirs.txt`);
  await team.pass(other);
  await team.integrate(other);
  await team.rework(n, 'aegis update');
  await team.rework(n, `${edit(18, 'mine too')}; echo new > g.txt`);
  const changed = async (options: string) =>
    (await team.sh(`aegis diff -c ${n} ${options}`, team.as('eve'))).match(/^[-+](?![-+]).*/gm) ?? [];
  expect(await changed('--from 1 --to 2')).toEqual([]);
  expect(await changed('--from 1')).toEqual(['-line 18', '+mine too', '+new']);
  expect(await changed('--from 3 --to 1')).toEqual(['-mine too', '+line 18', '-new']);
  expect(await changed('--to 1')).toEqual(['-line 12', '+mine']);
  expect(await team.refused(`aegis diff -c ${n} --from 4`)).toContain('has no version 4: it has 3 versions');
  const own = await team.sh(`aegis develop-end-undo; echo typed >> g.txt; aegis diff --from 2 g.txt`);
  expect(own).toContain('+new\n+typed\n');
});

test('a file that the change removes must be gone from where its check ran', async () => {
  const n = await team.submit('rm theirs.txt');
  await team.sh(`aegis checkout -c ${n} gone; cp -a gone exact; cd exact; aegis check ci pass -c ${n}`, team.as('ci'));
  for (const directory of ['gone', 'exact']) {
    const script = `cd ${directory}; echo x > theirs.txt; aegis check ci pass -c ${n}`;
    expect(await team.refused(script, team.as('ci'))).toContain('theirs.txt');
  }
});
