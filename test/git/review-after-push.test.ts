import { beforeAll, expect, test } from 'vitest';
import { Pushers, WAIVED } from './pushers.js';

let site: Pushers;

beforeAll(async () => {
  site = await Pushers.make();
});

const asReviewer = () => ({ user: 'bo', cwd: site.root });

async function passed(name: string) {
  const [number] = await site.push(`${site.branch(name, `echo 1 > ${name}`)}; git push ${WAIVED} origin ${name}`);
  await site.queue();
  await site.sh(`aegis diff -c ${number}; aegis review-pass -c ${number}`, asReviewer());
  return number;
}

test('a pass outlasts a rebase, and the runner then integrates the change', async () => {
  const number = await passed('rebased');
  await site.sh(
    "GIT_COMMITTER_DATE='2030-01-01 00:00 +0000' git commit -q --amend --no-edit; git push -qf origin rebased",
  );
  expect((await site.queue()) + (await site.queue())).toMatch(/submitted[\s\S]*integrated/);
  expect((await site.show(number)).state).toBe('completed');
});

test.each([
  ['message', '-m Unseen'],
  ['author', "--no-edit --author 'Other <other@example.org>'"],
])('a new %s needs a new review', async (name, amendment) => {
  const number = await passed(name);
  await site.sh(`git commit -q --amend ${amendment}; git push -qf origin ${name}`);
  expect((await site.queue()) + (await site.queue())).not.toContain('integrated');
  expect(await site.refused(`aegis integrate-begin -c ${number}`, { user: 'cy', cwd: site.root })).toContain(
    'being_reviewed',
  );
  expect(await site.refused(`aegis review-pass -c ${number}`, asReviewer())).toContain(
    'description or author has changed',
  );
  expect(await site.sh(`aegis status -c ${number}`, asReviewer())).toMatch(/Author in git: (Other|Someone Else) </);
  await site.sh(`aegis diff -c ${number}; aegis review-pass -c ${number}`, asReviewer());
  expect(await site.queue()).toContain('integrated');
});

test('a file name cannot pass for a line of the diff, which git can still apply', async () => {
  const names = String.raw`$'a\n+b' $'c\e[2Kd' $'lat\xe9n' é`;
  const [number] = await site.push(
    `${site.branch('names', `for name in ${names}; do echo x > "$name"; done`)}; git push ${WAIVED} origin names`,
  );
  expect((await site.diffOf(number)).match(/^\+\+\+ .*/gm).sort()).toEqual(
    String.raw`"b/a\n+b" "b/c\033[2Kd" "b/lat\351n" b/é`.split(' ').map((name) => `+++ ${name}`),
  );
  expect(await site.sh(`aegis status -c ${number}`, { cwd: site.root })).toContain(String.raw`"a\n+b"`);
  await site.sh(`(cd ..; aegis diff -c ${number}) > ../names.diff; git switch -qd origin/main
    git apply --index ../names.diff; git diff --exit-code names`);
});
