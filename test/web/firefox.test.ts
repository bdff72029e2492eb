import { expect, test } from 'vitest';
import { firefoxPath, startFirefox } from './firefox.js';
import { reviewSite, Work } from './reviewing.js';

test('in Firefox a reviewer logs in, comments and passes', async ({ skip }) => {
  skip(!firefoxPath, 'Firefox is not installed. Install it, or set FIREFOX to its path.');
  const site = await reviewSite();
  const work = await Work.submit(site, { 'a.txt': 'one\ntwo\n' });
  const page = await startFirefox(site.root);
  await page.open((await site.sh('aegis web --url', { user: 'bo' })).trim());
  await page.click('//a[contains(., "Write a.txt")]');
  await page.click('//button[@aria-label="Comment on new line 2"]');
  await page.type('//textarea[@aria-label="Comment on line 2"]', 'From Firefox');
  await page.reload();
  await page.click('//*[@class="draft"]//button[.="Comment"]');
  await page.find('//*[@class="comment"]/p[.="From Firefox"]');
  await page.click('//button[.="Pass" and not(@disabled)]');
  await page.find('//*[.="Passed by bo"]');
  expect(await work.comments()).toMatchObject([{ who: 'bo', text: 'From Firefox', place: { line: 2 } }]);
  expect(await work.view()).toMatchObject({ state: 'awaiting_integration', reviewers: ['bo'] });
  expect(await site.sh('aegis audit verify')).toContain('history holds');
});
