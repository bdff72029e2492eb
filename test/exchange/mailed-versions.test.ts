// Series from real git, and their later versions. Every commit has the same date, so that tells none of them apart.
import { beforeAll, expect, test } from 'vitest';
import { Peer } from '../replication/sites.js';

let site: Peer;

beforeAll(async () => {
  site = await Peer.start('m');
  await site.create();
  site.env.AEGIS_PROJECT = 'p';
  for (const role of ['AUTHOR', 'COMMITTER'])
    for (const [field, value] of Object.entries({ NAME: 'Zoe', EMAIL: 'zoe@example.org', DATE: '2020-02-03T04:05Z' }))
      site.env[`GIT_${role}_${field}`] = value;
  await site.commit(Object.fromEntries([...'abcdefghijk'].map((name) => [name, '0\n'])));
  await site.sh(
    'mkdir repo; cd repo; aetar -send -bl | tar -xzf -; git init -q -b main; git add -A; git commit -qm Root',
  );
});

/** Each commit is a subject, a file and its new text. The mails are NAME/1, NAME/2 and so on. */
const write = (name: string, version: number, ...commits: string[]) =>
  site.sh(`cd repo; git checkout -q --detach main
    commit() { echo $3 > $2; git commit -qam "$1"; }
    ${commits.map((words) => `commit ${words}`).join('; ')}
    git format-patch -q --numbered-files ${version > 1 ? `-v${version}` : ''} -o ../${name} main`);

async function receive(files: string) {
  const result = await site.try(`: > n; aepatch -receive -o n ${files}`);
  return { ...result, numbers: site.read('n').match(/\d+/g) ?? [] };
}

const textsIn = (number: string, files: string) => site.sh(`aetar -send -c ${number} | tar -xzOf - ${files} | xargs`);

test('a gap is named, in a first version and in a second, and the patch that fills it completes the stack', async () => {
  for (const version of [1, 2]) {
    await write('gap', version, `A a ${version}`, `B b ${version}`, `C c ${version}`);
    const early = await receive('gap/3 gap/1');
    expect(early).toMatchObject({ status: 1, stderr: expect.stringContaining('needs patch 2/3') });
    expect((await receive('gap/2')).stderr).not.toContain('lacks');
    expect(await textsIn(early.numbers[1], 'a b c')).toBe(`${version} ${version} ${version}\n`);
  }
  await write('short', 3, 'A a 3', 'C c 3');
  expect((await receive('short/*')).stderr).toContain('"B", is not in version 3');
});

test('a series may make an edit, revert it and make it again', async () => {
  await write('again', 1, 'Bump d 1', 'Revert d 0', 'Bump d 1');
  const { numbers } = await receive('again/*');
  expect(numbers).toHaveLength(3);
  expect(await textsIn(numbers[2], 'd')).toBe('1\n');
});

test('patches with one subject are told apart by their files', async () => {
  await write('e1', 1, 'Typo e 1');
  await write('f1', 1, 'Typo f 1');
  await write('e2', 2, 'Typo e 2');
  await write('g1', 1, 'Typo g 1');
  const numbers = [];
  for (const name of ['e1', 'f1', 'e2', 'g1']) numbers.push(...(await receive(`${name}/1`)).numbers);
  expect(numbers.map((number) => numbers.indexOf(number))).toEqual([0, 1, 0, 3]);
  expect([await textsIn(numbers[0], 'e f'), await textsIn(numbers[1], 'e f')]).toEqual(['2 0\n', '0 1\n']);
});

test('a later version may go back to an earlier diff, or change only its message, until the change is completed', async () => {
  const numbers = [];
  for (const [index, commit] of ['Limit h 100', 'Limit h 200', 'Limit h 100', 'Reworded h 100'].entries()) {
    await write(`h${index}`, index + 1, commit);
    numbers.push(...(await receive(`h${index}/1`)).numbers);
  }
  const [number] = numbers;
  expect(numbers).toEqual([number, number, number, number]);
  expect((await receive('h1/1')).numbers).toEqual([]);
  await site.sh(`aefinish -c ${number}; aegis -rpass ${number}; aegis -ib ${number}; aefinish -c ${number}`);
  expect(await site.sh('aegis log')).toContain('Reworded');

  await write('late', 5, 'Reworded h 300');
  expect(await receive('late/1')).toMatchObject({ status: 1, stderr: expect.stringMatching(/-100\n *\+300/) });
  expect(await textsIn((await receive('late/1 -ignore-uuid')).numbers[0], 'h')).toBe('300\n');
});
