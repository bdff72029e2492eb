// Clones from before an erasure and a local-only mark, which give every commit but the first a new id.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { projectRoot } from '../support/shared.js';
import { gitSite } from './mirrored.js';

const site = gitSite();
/** Without the second paragraph, two clones could make the same commit. */
const TOPIC = 'git switch -qc topic; echo mine >> r; git commit -qam Mine -m "$PWD"';
const STATE = 'git status --porcelain; git log --format=%s origin/main..; git rev-list --count main...origin/main';
const PUSH = 'git push -o no-new-test=None origin';
const NEW_IDS = "the site's commits have new ids";

/** What was done in each clone while the old ids held. */
const CLONES = {
  fetched: 'true',
  known: 'aegis status',
  behind: 'git reset -q --hard HEAD~2; echo typed >> r',
  started: 'true',
  topic: `${TOPIC}; echo typed >> r`,
  change: 'aegis start Mine; echo mine >> r; git commit -qam Mine -m Started; aegis switch --baseline',
  conflict: 'git switch -qc topic; echo mine >> site.cfg; echo mine >> r; git commit -qam Mine',
  pushed: `${TOPIC}; ${PUSH} topic:pushed; git switch -q main`,
  merged: TOPIC,
  plain: TOPIC,
};

beforeAll(async () => {
  await site.sh(`git init -q mj; cd mj; put() { printf "$2" > $1; git add -A; git commit -qm $3; }
    echo 'build_command = "true";' > aegis.conf; put r 'r\\n' root; put cfg 'a\\nSECRETY\\n' one; git tag v1
    put cfg 'a\\n' two; put site.cfg 'LOCALY\\n' three; put last 'last\\n' four; cd ..; aegis git import mj -p mj`);
  for (const [name, script] of Object.entries(CLONES))
    await site.sh(`git clone -q aegis::mj ${name}; cd ${name}; ${script}`);
  await site.sh(`printf SECRETY | aegis erase --containing - -p mj --reason r
    aegis checkout -p mj work; cd work; aegis start Mark; aegis file-attributes site.cfg local-source-hide=true`);
});

const at = (name: keyof typeof CLONES) => ({ cwd: join(site.root, name) });

async function told(name: keyof typeof CLONES, script: string) {
  const { status, stderr } = await site.try(script, at(name));
  expect(status, stderr).toBe(0);
  return stderr;
}

const stepIn = (refusal: string): string => /and push again[^:]*: (.*)/.exec(refusal)?.[1] ?? 'false';

test.each([
  ['fetched', 'git fetch -q; aegis status; aegis update', ''],
  ['known', 'aegis switch --baseline', ''],
  ['behind', 'aegis update', ' M r\n'],
  ['started', 'aegis start New', ''],
] as const)('main goes to the new history, and nothing of the old is kept: %s', async (name, script, edits) => {
  expect(await told(name, script)).toContain('main is now on the new history');
  expect(
    await site.sh(`${STATE}; git for-each-ref refs/aegis; git ls-files '*.cfg'; cat site.cfg last`, at(name)),
  ).toBe(`${edits}0\nLOCALY\nlast\n`);
});

test('a branch is rebased, keeps its uncommitted work, and can be pushed', async () => {
  expect(await told('topic', 'aegis update')).toContain('topic is now on the new history, with your commits rebased');
  expect(await site.sh(`${STATE}; cat r; ${PUSH} topic:rebased`, at('topic'))).toBe(' M r\nMine\n0\nr\nmine\ntyped\n');
});

test('the branch of a change is rebased by a switch to it', async () => {
  const script = "git fetch -q; aegis switch $(git branch --list 'change-*' | tr -dc 0-9)";
  expect(await told('change', script)).toContain('with your commits rebased');
  expect(await site.sh(`${STATE}; cat r`, at('change'))).toBe('Mine\n0\nr\nmine\n');
});

test('commits that conflict become uncommitted edits, and are kept', async () => {
  expect(await told('conflict', 'git fetch -q; aegis update')).toMatch(/refs\/aegis\/kept[\s\S]*uncommitted edits/);
  expect(await site.sh(`${STATE}; cat r site.cfg`, at('conflict'))).toBe(' M r\n0\nr\nmine\nLOCALY\nmine\n');
});

test('a push from the old history is refused, with a step that works as typed', async () => {
  const refusal = await site.refused(
    `git switch -q topic; echo 2 >> r; git commit -qam More; git switch -q main
    ${PUSH} topic:pushed`,
    at('pushed'),
  );
  expect(refusal).toMatch(/with --force: git switch topic && git fetch origin main && git rebase --onto origin\/main/);
  expect(await site.refused(`${PUSH} topic:refs/for/main`, at('pushed'))).toContain(NEW_IDS);
  expect(await told('pushed', `${stepIn(refusal)}; ${PUSH} --force topic:pushed`)).toContain('updated change');
});

test('so is one that has merged the two histories', async () => {
  const refusal = await site.refused(
    `git pull -q --no-rebase --no-edit origin main; ${PUSH} topic:merged`,
    at('merged'),
  );
  await told('merged', `${stepIn(refusal)}; ${PUSH} topic:merged`);
  expect(await site.sh(STATE, at('merged'))).toBe('Mine\n0\n');
});

test('the documented steps for git alone move every ref, and then drop what was removed', async () => {
  const page = readFileSync(join(projectRoot, 'docs/git.md'), 'utf8')
    .split('\n## When ids change')[1]
    .split('\n## ')[0];
  const [move, drop] = [...page.matchAll(/^```sh\n(.*?)^```/gms)].map(([, script]) => script);
  const objects = () => site.sh('git cat-file --batch-all-objects --batch | tr -cd A-Z', at('plain'));
  await told('plain', move);
  expect(await site.sh(`git pull -q; git switch -q topic; ${STATE}; git show v1:cfg`, at('plain'))).toBe('Mine\n0\n');
  expect(await objects()).toContain('SECRETY');
  await told('plain', `${drop}${PUSH} topic:plain`);
  expect(await objects()).not.toMatch(/SECRETY|LOCALY/);
});
