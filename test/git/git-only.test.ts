import { cpSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { projectRoot } from '../support/shared.js';
import { Pushers } from './pushers.js';

test('someone who types only git gets changes through every gate, in a history that had no aegis.conf', async () => {
  const site = new Pushers();
  site.env.AEGIS_PROJECT = 'till';
  site.write('.gitconfig', '[user]\nname = Dee\nemail = dee@example.org\n[init]\ndefaultBranch = main\n');
  cpSync(join(projectRoot, 'docs/demo/sample'), join(site.root, 'source'), { recursive: true });
  await site.sh(`(cd source; git init -q; git add -A; git commit -qm First); aegis git import source -p till
    aegis -nd dee; aegis -nrv bo; aegis -ni cy`);
  const page = readFileSync(join(projectRoot, 'docs/git-only.md'), 'utf8');
  const blocks = [...page.matchAll(/^```sh\n(.*?)^```/gms)].map(([, script]) => script.replaceAll(' && ', '\n'));
  expect(blocks.join('')).not.toMatch(/^ae/m);
  const type = () => site.push(blocks.shift(), { user: 'dee' });

  const [fix] = await type();
  site.cwd = join(site.root, 'till');
  expect(await site.filesOf(fix)).toEqual(['create aegis.conf', 'modify src/price.js', 'create test/rounding.test.js']);
  await site.queue();
  await site.sh(`aegis review-fail -c ${fix} --reason "Test the other way too"`, { user: 'bo', cwd: site.root });
  expect(await type()).toEqual([fix]);
  await site.land(fix);
  await type();
  expect(site.read('src/price.js')).toContain('Math.round');
  expect([...(await type()), ...(await type())]).toHaveLength(3);
  expect(blocks).toEqual([]);
});
