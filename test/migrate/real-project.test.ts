import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { expect, test } from 'vitest';
import { describeWithShared, sharedPath } from '../support/shared.js';
import { TestSite } from '../support/site.js';

describeWithShared('what Aegis 4.25 itself wrote', () => {
  const site = new TestSite();
  site.env.OLD = sharedPath('aegis-4.25');
  const listing = (command: string) =>
    readFileSync(sharedPath('aegis-4.25/listings.txt'), 'utf8').split(`$ ${command}\n`)[1].split('\n$ ')[0].trim();
  const expectLevel = async (project: string) => {
    site.write('inventory.html', listing('aedist -inventory'));
    expect(await site.sh(`aedist -missing -p ${project} -f inventory.html -terse`)).toBe('');
    expect(await site.sh(`aedist -replay -p ${project} -f inventory.html 2>&1`)).toBe('');
    return (await site.sh(`aedist -pending -p ${project} -f inventory.html -terse`)).split('\n').filter(Boolean);
  };
  const expectWhole = async (project: string) => {
    await site.sh(`aegis checkout -p ${project} ${project}; cd ${project}; sha256sum -c "$OLD/demo/12.sha256"`);
    expect(await expectLevel(project)).toEqual([]);
    expect((await site.sh(`aegis -list change_inventory -unformatted -p ${project}`)).trim()).toBe(
      listing('aegis -list change_inventory -unformatted'),
    );
  };

  test('its project directory', async () => {
    await site.sh(`aegis migrate "$OLD/project" -p tally --yes
      aegis checkout -p tally trunk; diff -r trunk "$OLD/project/baseline"; test -x trunk/tools/release.sh
      aegis checkout -p tally.1 one; diff -r one "$OLD/project/branch.1/baseline"; aegis audit verify -p tally`);
    expect(await site.sh('aegis -list project_history -unformatted -p tally')).toContain(
      listing('aegis -list project_history -unformatted').split('\n')[4],
    );
    expect(await site.sh('aegis -list change_history -unformatted -p tally -c 24')).toMatch(
      /review_fail .*02:42:49 2026 dev .*Wrong word/,
    );
    // The inventory was made three deltas before the copy was.
    expect(await expectLevel('tally')).toEqual([
      '8f8d099a-3920-4b3d-946e-7315282db0f3',
      '1ccec39f-5077-4a16-80d2-e68cb1eacfd9',
      '3936201c-9b74-4a42-a002-9d49e16feda9',
    ]);
  });

  test('its archive', async () => {
    await site.sh('aegis migrate "$OLD/archive" -p archived');
    await expectWhole('archived');
    expect(await site.sh('aegis -list project_history -unf -p archived')).toContain(
      '4 Fri Dec 25 02:20:36 2026 13 Rename',
    );
  });

  test('an archive that lacks a package is refused', async () => {
    await site.sh(`cp -r "$OLD/archive" gap; chmod -R u+w gap
      for file in $(find gap -name '*.ae'); do
        if aedist -list -f $file --json | grep -q '"changeNumber": 10,'; then rm $file; fi
      done`);
    expect(await site.refused('aegis migrate gap -p gap')).toContain('built on but absent');
  });

  test('its inventory and packages, over HTTP', async () => {
    const server = createServer(({ url }, response) => {
      const [, rest] = url.split('/aeget/tally/');
      response.end(
        rest === '?inventory' ? listing('aedist -inventory') : readFileSync(sharedPath('aegis-4.25/archive', rest)),
      );
    });
    await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
    await site
      .sh(`aegis migrate http://127.0.0.1:${server.address().port}/aeget/tally -p fetched`)
      .finally(() => server.close());
    await expectWhole('fetched');
  });
});
