import { beforeAll, expect, test } from 'vitest';
import { Peer } from '../replication/sites.js';
import { TestProject } from '../support/project.js';
import { blankPage, follow, open, press, see, visit } from './browser.js';

let site: TestProject;

beforeAll(async () => {
  site = await TestProject.make({ solo: false });
});

async function submit(brief: string, word: string) {
  await site.begin(brief);
  await site.sh(`aegis -cp notes.txt; sed -i '4s/.*/line ${word} of seven/' notes.txt; aefinish`);
  return site.change;
}

const rework = (word: string) => site.sh(`sed -i '4s/.*/line ${word} of seven/' notes.txt; aefinish`);

test('a reviewer reads, comments, fails, reads what changed since, and passes', async () => {
  const number = await submit('Spell out the fourth line', 'fuor');
  const page = await visit(site, 'bo');
  await follow(page, 'Spell out the fourth line');
  await see(page, 'line fuor of seven', 'ins');
  await press(page, 'Log of Build');
  await see(page, 'cat greet.sh', '.log');
  await site.sh(`aegis check gbs:audit:lint fail -c ${number}`, { user: 'cy' });
  await page.locator('.gate', { hasText: 'gbs:audit:lint' }).getByRole('img', { name: 'failed' }).waitFor();

  // By keyboard: to the file, past its Read box to its first line, and down to the new fourth.
  for (const key of ['j', 'Tab', 'Tab', 'Tab', ...Array(6).fill('ArrowDown'), 'Enter']) await page.keyboard.press(key);
  await page.getByRole('textbox', { name: 'Comment on line 4' }).fill('A typo here');
  await page.keyboard.press('Control+Enter');
  await see(page, 'A typo here', '.code .thread');
  const [comment] = await site.json('aegis comment');
  expect(comment).toMatchObject({ who: 'bo', text: 'A typo here', place: { path: 'notes.txt', line: 4, side: 'new' } });
  await site.sh(`aegis comment --reply ${comment.id} --resolve 'Will mend'`);
  await see(page, 'Will mend', '.thread.resolved');

  await press(page, 'Fail');
  await see(page, 'A fail needs a reason');
  await page.getByLabel('Review note').fill('Mend the typo');
  await press(page, 'Fail');
  await see(page, 'Failed by bo');
  await rework('four');
  await see(page, 'Being reviewed');
  await press(page, 'Show what changed');
  await follow(page, 'Whole change');
  await see(page, 'line four of seven', 'ins');
  await follow(page, 'Since my last review');
  await see(page, 'fuor', 'del mark');
  await press(page, 'Side by side');
  await see(page, 'A typo here', '.split .at-old');

  await press(page, 'Pass');
  await see(page, 'Passed by bo');
  expect(await site.stateOf(number)).toBe('awaiting_integration');
  await site.sh(`export AEGIS_USER=cy; aegis -ib ${number}; aefinish -c ${number}`, { cwd: site.root });
  await see(page, 'Delta 2, by cy');
  expect(await site.sh('aegis audit verify', { cwd: site.root })).toContain('history holds');
});

test('a pass or fail from a page that shows old content is refused, and points to what changed', async () => {
  const number = await submit('Count in digits', '4');
  const page = await visit(site, 'bo', `/p/demo/c/${number}`);
  await see(page, 'line 4 of seven', 'ins');
  await site.sh('aegis -deu');
  await rework('44');
  await see(page, 'Being reviewed');
  await see(page, 'edited after you opened it');
  await page.getByLabel('Review note').fill('Seen');
  for (const verdict of ['Fail', 'Pass']) {
    await press(page, verdict);
    await see(page, `Cannot ${verdict.toLowerCase()} the review`);
    await see(page, 'It changed after you saw it');
  }
  expect(await site.stateOf(number)).toBe('being_reviewed');
  await page.getByRole('alert').getByRole('button', { name: 'Show what changed' }).click();
  await see(page, /^44$/, 'ins');
  await press(page, 'Pass');
  await see(page, 'Passed by bo');

  await site.sh('aegis -deu');
  await see(page, 'Being developed');
  await rework('444');
  await see(page, 'for other content', '.timeline');
});

const SECOND_OF_TWO = `From: ann <ann@example.org>
Date: Tue, 3 Mar 2020 10:00:00 +0100
Subject: [PATCH 2/2] Add a list

Reviewed-by: Rae Quinn <rae@example.org>
---
--- /dev/null
+++ b/list.txt
@@ -0,0 +1 @@
+one
`;

test('a change that came in a file shows what its sender claims, and what it waits for', async () => {
  await site.try('aepatch -receive', { input: SECOND_OF_TWO, cwd: site.root });
  const tasks = await site.json('aegis inbox', { cwd: site.root });
  const { change, waitsFor } = tasks.find(({ brief }) => brief === 'Add a list');
  const page = await visit(site, 'bo', `/p/demo/c/${change}`);
  await see(page, `This change waits for ${waitsFor[0]}`);
  await see(page, 'ann (claimed)');
  await see(page, "Received by ann: version 1 of the sender's patch 2/2");
  await see(page, 'Rae Quinn', '.timeline');
});

/** A browser that notes its argument, and where that leads. */
const OPENER = `#!/bin/sh
echo "$1" > "$0.given"
node -e 'fetch(process.argv[1], { redirect: "manual" }).then((r) => console.log(r.headers.get("location")))' "$1" > "$0.new"
mv "$0.new" "$0.link"
`;

test('a link works once, and logging out revokes the key', async () => {
  const page = await blankPage();
  const other = await blankPage();
  const opener = site.write(`${site.root}/opener`, OPENER, 0o755);
  const link = await site.sh(`BROWSER=${opener} aegis web; until cat ${opener}.link; do sleep 0.1; done`);
  expect(site.read(`${opener}.given`)).toMatch(/^http:\/\/127.0.0.1:\d+\/\n$/);
  await page.goto(link);
  await see(page, 'Waiting for you');
  expect(page.url()).not.toContain('#');
  await other.goto(link);
  await see(other, 'The link has been used');
  await press(page, 'Log out');
  await see(page, 'Log in to Aegis');
  expect((await site.json('aegis key list')).map(({ revoked }) => revoked)).toEqual([false, true]);
});

test("users' text stays text, and a 10,000-line difference can be commented on", async () => {
  const peer = await Peer.start('lima');
  await peer.create();
  const markup = '<img src=x onerror="document.title=1"><script>document.title=1</script>';
  const lines = (word: string) => Array.from({ length: 5000 }, (_, n) => `const ${word}${n} = twice(${n});\n`).join('');
  await peer.commit({ 'big.ts': lines('old') });
  const { view } = await peer.develop({ 'big.ts': lines('fresh'), '<img src=x>.html': `${markup}\u202e\n` });
  await peer.sh(`aegis comment -p p -c ${view.number} '${markup}'`);
  const page = await visit(peer, 'ann');
  await open(page, `/p/p/c/${view.number}`);
  await see(page, markup, '.thread');
  await see(page, 'U+202E', 'ins');
  await page.locator('[aria-label="Comment on new line 5000"]').click();
  await page.locator('.code textarea').fill('The last line');
  await page.keyboard.press('Control+Enter');
  await see(page, 'The last line', '.code .thread');
  expect(await page.locator('.file ins, .file del').count()).toBe(10_001);
  expect(await page.locator('main img, main script').count()).toBe(0);
});
