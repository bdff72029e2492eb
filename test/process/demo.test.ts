import { execFileSync } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { bin, TestSite } from '../support/site.js';

test('the demonstration tells its story, and leaves no process or file behind', async () => {
  const site = new TestSite();
  const scratch = join(site.root, 'scratch');
  const story = await site.sh(`mkdir scratch; TMPDIR=${scratch} node ${bin}/../../docs/demo/demo.mjs`);
  for (const words of [
    'proves nothing',
    'you may not review it',
    'oslo/12 is completed at all three',
    'has no role at any site',
    'history holds',
    'does not match',
    'your own code',
  ])
    expect(story).toContain(words);
  expect(readdirSync(scratch).filter((name) => name.startsWith('aegis'))).toEqual([]);
  expect(execFileSync('ps', ['-eww', '-o', 'args']).toString()).not.toContain(scratch);
});
