// Several inputs to one command, and several changes in one file.
import { beforeAll, describe, expect, it } from 'vitest';
import type { TestProject } from '../support/project.js';
import { emptyProject, NO_REVIEW, STEPS } from './receiver.js';

let site: TestProject;

beforeAll(async () => {
  site = await emptyProject(NO_REVIEW);
  for (const role of ['AUTHOR', 'COMMITTER'])
    Object.assign(site.env, { [`GIT_${role}_NAME`]: 'Zoë Ng', [`GIT_${role}_EMAIL`]: 'zoe@example.org' });
  site.write('repo/aegis.conf', 'build_command = "true";\n');
  await site.sh(`${STEPS} cd repo; echo 0 > list; git init -q; git add -A; git commit -qm First
    git archive HEAD | aetar -receive -o ~/n; echo 'test_exempt = true;' | aegis -ca -c $(cat ~/n) -f -; finish
    for n in 1 2 3; do echo $n >> list; git commit -qam "Add $n"; done
    git format-patch -q -3 --cover-letter -o ../mail`);
});

it('lists several files in the order of their series, and names a gap or a bad file', async () => {
  const listed = await site.try('aepatch -list --json -f mail/0003* mail/0000* -f mail/0001*');
  expect(JSON.parse(listed.stdout).map(({ brief }) => brief)).toEqual(['Add 1', 'Add 3']);
  expect(listed.stderr).toContain('the input lacks patch 2/3, which comes before patch 3/3, "Add 3"');
  expect(await site.refused('aepatch -list mail/* repo/list')).toContain('repo/list: the input holds no');
  expect(await site.refused('aepatch -receive -p demo mail/* typo')).toContain('cannot read typo');
});

it('receives a shuffled series, with a bare project and change number', async () => {
  await site.sh('aepatch -receive demo 40 $(ls -r mail/*) -o n');
  const numbers = site.read('n').trim().split('\n');
  expect(numbers[0]).toBe('40');
  expect(await site.sh(`aetar -send -c ${numbers[2]} | tar -xzOf - list`)).toBe('0\n1\n2\n3\n');
});

describe('--range', () => {
  const ADDS = ['Add 1', 'Add 2', 'Add 3'];
  const briefsIn = async (program: string, options: string) => {
    const listed = JSON.parse(await site.sh(`${program} -send ${options} | ${program} -list --json`));
    return [listed].flat().map(({ brief }) => brief);
  };
  let numbers: string[];

  beforeAll(() => {
    numbers = site.read('n').trim().split('\n');
  });

  it('takes a stack by the numbers of its changes, with either end left out', async () => {
    const [first, second, third] = numbers;
    expect(await briefsIn('aedist', `--range ${first}..${third}`)).toEqual(ADDS);
    expect(await briefsIn('aerevml', `--range ..C${second}`)).toEqual(ADDS.slice(0, 2));
    expect(await briefsIn('aepatch', `--range C${second}.. -cte=none`)).toEqual(ADDS.slice(1));
    expect(await site.refused(`aedist -send --range C${third}..C${first}`)).toContain(`not stacked on change ${third}`);
  });

  it('writes a numbered mailbox that git am takes, and says what it holds', async () => {
    const sent = await site.try(`aepatch -send --git --range D1..C${numbers[2]} -o box`);
    expect(sent.stderr).toContain(`wrote 3 changes: ${numbers.map((number) => `C${number}`).join(', ')}`);
    expect(site.read('box').match(/^Subject: .*/gm)).toEqual(
      ADDS.map((add, at) => `Subject: [PATCH ${at + 1}/3] ${add}`),
    );
    const history = "git log --format='%T %an %B'";
    const before = await site.sh(`cd repo; ${history}`);
    expect(await site.sh(`cd repo; git reset -q --hard HEAD~3; git am -q ../box; ${history}`)).toBe(before);
  });

  it('takes the deltas after one, by number or name, or completed changes', async () => {
    await site.sh(`${STEPS} finish; aegis -delta-name 2 v1.0`);
    expect(await briefsIn('aedist', '--range 1..3')).toEqual(ADDS.slice(0, 2));
    expect(await briefsIn('aedist', '--range v1.0..')).toEqual(ADDS.slice(1));
    expect(await briefsIn('aedist', `--range C${numbers[0]}..D3`)).toEqual(ADDS.slice(0, 2));
    const dry = JSON.parse(await site.sh('aedist -send --range D1.. --dry-run --json -o dry; test ! -e dry'));
    expect(dry.changes.map(({ brief }) => brief)).toEqual(ADDS);
  });

  it.each([
    ['aedist -send --range 4..', 'the range 4.. is empty'],
    ['aedist -send --range 3..2', 'the range 3..2 is empty'],
    ['aedist -send --range 2..99', 'has no delta 99'],
    ['aedist -send --range 3', 'needs two ends'],
    ['aedist -send --range 1.. -bl', '--range and --baseline cannot go together'],
    ['aetar -send --range 1..', 'has no option -range'],
    [
      `echo 'brief_description = "x"; cause = chain;' | aegis -nc 2 -p demo -f -; aedist -send --range 2..`,
      'Write D2.. for the deltas, or C2..',
    ],
  ])('refuses %s', async (command, message) => {
    expect(await site.refused(command)).toContain(message);
  });

  it('writes nothing if a change in it is hidden, unless an administrator asks', async () => {
    await site.sh(`aegis -ca -c ${numbers[2]} aeget:inventory:hide=true`);
    const refusal = await site.try('aepatch -send --range 1..');
    expect(refusal).toMatchObject({ stdout: '', stderr: expect.stringContaining('stays at this site') });
    expect(await briefsIn('aepatch', '--range 1.. --include-hidden')).toEqual(ADDS);
  });
});

it('receives, sends and merges a million short lines in a heap too small for an object a line', async () => {
  const lines = 1_000_000;
  site.write('long.diff', `--- a/list\n+++ b/list\n@@ -4 +4,${lines + 1} @@\n 3\n${'+a\n'.repeat(lines)}`);
  await site.sh(`${STEPS} small() { NODE_OPTIONS=--max-old-space-size=40 "$@"; }
    small aepatch -receive long.diff -trojan -c 70; small aedist -send -c 70 --include-hidden -ignore-uuid -o long.ae
    printf -- '--- list\\n+++ list\\n@@ -1 +1 @@\\n-0\\n+zero\\n' | aepatch -receive -o n; finish
    small aedist -receive long.ae -trojan -dir $PWD/long`);
  expect(site.read('long/list') === `zero\n1\n2\n3\n${'a\n'.repeat(lines)}`).toBe(true);
});
