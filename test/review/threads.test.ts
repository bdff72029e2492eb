import { beforeAll, expect, test } from 'vitest';
import { numbered, Team } from './team.js';

let team: Team;
beforeAll(async () => {
  team = await Team.make({ 'b.txt': numbered(9), 'dos.txt': '\ufeffone\r\ntwo\r\nthree' });
});

const threadsOf = async (change: number) =>
  (await team.json(`aegis comment -c ${change}`)).filter(({ replyTo }) => !replyTo);

test('threads follow their lines through edits and renames, and keep their code', async () => {
  const n = await team.submit("sed -i '5s/.*/five/; 20d' a.txt; echo ten >> b.txt; printf 'x\\ny\\n' > new.txt");
  const on = (place: string) => `aegis comment -c ${n} --on ${place} note`;
  await team.sh(`aegis diff -c ${n}`, team.as('bo'));
  await team.rework(n, "sed -i '1i top' a.txt");
  // The reviewer's line numbers are those of the version that they read.
  await team.sh(
    ['a.txt:5', 'a.txt:10-11', 'a.txt:20 --old', 'b.txt:10', 'new.txt:2'].map(on).join('; '),
    team.as('bo'),
  );
  await team.rework(
    n,
    "sed -i 's/^line 11$/eleven/' a.txt; mv a.txt c.txt; aegis restore b.txt; aegis add; mv new.txt newer.txt",
  );
  expect(await threadsOf(n)).toMatchObject([
    {
      place: { path: 'c.txt', line: 6 },
      outdated: false,
      original: { path: 'a.txt', line: 5, version: 1, code: ['five'] },
    },
    { place: { path: 'c.txt', line: 11 }, outdated: true, original: { code: ['line 10', 'line 11'] } },
    { place: { side: 'old', line: 20 }, outdated: false, original: { code: ['line 20'] } },
    { outdated: true, original: { code: ['ten'] } },
    { place: { path: 'newer.txt', line: 2 }, outdated: false },
  ]);
  expect(await team.sh('aegis comment')).toMatch(
    /on c.txt:6 .*\n {2}> five\n[\s\S]*old line 20 of[\s\S]*has left the change/,
  );
});

test('a line is counted in the last diff that was read, even a part of one, and the suggestion lands there', async () => {
  const n = await team.submit("sed -i '5s/.*/five/' a.txt; echo x > x.txt");
  await team.sh(`aegis diff -c ${n}`, team.as('bo'));
  await team.rework(n, "sed -i '1i top' a.txt");
  await team.sh(`aegis diff -c ${n} a.txt; aegis comment -c ${n} --on a.txt:6 --suggest FIVE`, team.as('bo'));
  const [command] = /aegis apply-suggestion .*/.exec(await team.sh('aegis comment'));
  await team.sh(`aegis switch --baseline; ${command}`);
  expect(team.read('a.txt')).toBe(`top\n${numbered(30, { 5: 'FIVE' })}`);
});

test('a comment needs words, and a line that exists', async () => {
  await team.submit('echo only > one.txt');
  for (const [options, cause] of [
    ['--on one.txt:2 past', 'one.txt has only 1 line'],
    ['--on one.txt:0 before', 'counted from 1'],
    ['--on one.txt:1 --old none', 'no old side'],
    ['" "', 'blank'],
    ['--on one.txt:1', 'blank'],
    ['--suggest x', 'name them with --on'],
  ])
    expect(await team.refused(`aegis comment ${options}`)).toContain(cause);
  expect(await team.json('aegis comment')).toEqual([]);
});

test("suggestions are applied with one command, in the file's own line ends, beside unrecorded edits", async () => {
  const n = await team.submit("sed -i 's/two/2/' dos.txt; echo ten >> b.txt");
  await team.sh(
    `aegis comment -c ${n} --on dos.txt:1 --suggest $'uno\\neins'; aegis comment -c ${n} --on dos.txt:2 --suggest ''
    aegis comment -c ${n} --on dos.txt:3 --suggest tres; aegis comment -c ${n} --on b.txt:10 --suggest X`,
    team.as('bo'),
  );
  const ids = (await threadsOf(n)).map(({ id }) => id.slice(0, 8));
  await team.refused(`aegis apply-suggestion -c ${n} ${ids[0]}`, team.as('bo'));
  await team.sh(`sed -i '1i typed' b.txt; aegis apply-suggestion ${ids.join(' ')}`);
  expect(team.read('dos.txt')).toBe('\ufeffuno\r\neins\r\ntres');
  expect(team.read('b.txt')).toBe(`typed\n${numbered(9)}X\n`);
  expect(await team.refused(`aegis apply-suggestion ${ids[0]}`)).toContain('its thread is resolved');
  expect(await team.details(n)).toMatchObject({ state: 'being_developed', developers: ['ann'] });
});

test("owners and threads hold a change back, and the audit judges the owners by the baseline's file", async () => {
  const owners = await team.submit(
    "printf '\\xef\\xbb\\xbf*.txt @bo\\r\\n/docs/ @nobody @eve # both\\r\\n' > CODEOWNERS",
  );
  await team.pass(owners);
  await team.integrate(owners);
  await team.sh('aegis project-attributes owners_must_review=true threads_must_be_resolved=true');
  const n = await team.submit("mkdir docs; mv b.txt docs/b.md; echo '* @ann' > CODEOWNERS");
  expect(await team.sh('aegis request-review')).toMatch(
    /docs\/b.md: owned by @nobody or @eve[\s\S]*b.txt: owned by @bo/,
  );
  await team.pass(n);
  await team.refused(`aegis integrate-begin -c ${n}`, team.as('cy'));
  expect(await team.refused(`aegis comment -c ${n} Why; aegis review-pass -c ${n}`, team.as('eve'))).toContain(
    '1 open thread',
  );
  await team.sh(`aegis comment --reply ${(await threadsOf(n))[0].id} --resolve`);
  await team.sh(`aegis review-pass -c ${n}`, team.as('eve'));
  await team.integrate(n);
  await team.sh('aegis audit verify');
});
