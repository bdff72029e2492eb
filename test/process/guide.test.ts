import { cpSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { projectRoot } from '../support/shared.js';
import { TestSite } from '../support/site.js';

test("the guide's commands run, in order, and end where it says", async () => {
  const site = new TestSite();
  site.env.AEGIS_USER = undefined;
  site.cwd = join(site.root, 'till');
  cpSync(join(projectRoot, 'docs/demo/sample'), site.cwd, { recursive: true });
  const blocks = [...readFileSync(join(projectRoot, 'docs/guide.md'), 'utf8').matchAll(/^```sh\n(.*?)^```/gms)];
  expect(blocks.length).toBeGreaterThan(5);
  // Split at &&, so that no failure hides inside a list.
  for (const [, script] of blocks) await site.sh(script.replaceAll(' && ', '\n'));

  const states = async (project: string) =>
    (await site.json(`aegis list changes -p ${project}`)).map(({ number, state }) => `${number} ${state}`);
  expect(await states('till')).toEqual([
    '1 being_developed',
    ...[10, 11, 12, 13, 14, 15, 16].map((n) => `${n} completed`),
    '17 awaiting_integration',
  ]);
  expect(await states('till.1')).toEqual(['10 completed']);
  const release = await site.sh('aegis copy-file -p till.1 --output - src/price.js');
  expect(release).toContain('Math.round');
  expect(release).not.toContain('FREE');
  await site.sh('aegis audit verify -p till');
});
