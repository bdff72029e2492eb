// Packages that Aegis 4.25 made, taken through the gates.
import { beforeAll, expect, it } from 'vitest';
import type { TestProject } from '../support/project.js';
import { describeWithShared, sharedPath } from '../support/shared.js';
import { TestSite } from '../support/site.js';
import { emptyProject, STEPS } from './receiver.js';

const real = sharedPath('aegis-4.25');
const matches = (sums: string) => `tree got; cd got; sha256sum -c --quiet ${real}/${sums}
  test $(find . -type f | wc -l) = $(wc -l < ${real}/${sums}); cd ..`;

describeWithShared('packages from Aegis 4.25', () => {
  let site: TestProject;
  const receive = (name: string, more = '') => `aedist -receive -p demo -f ${real}/${name} -o n ${more}`;
  const receiveEachForm = () =>
    site.sh(`for form in aerevml:04.revml aepatch:04.default.patch aedist:04.uuencode.ae; do
      \${form%:*} -receive -p demo -f ${real}/forms/\${form#*:} -dir $PWD/w
      (cd w; sha256sum -c --quiet ${real}/demo/04.sha256; test ! -e src/main.c)
      aegis -deu 13 || true; aegis -dbu 13; aegis -ncu 13
    done`);
  beforeAll(async () => {
    site = await emptyProject();
  });

  it('give the same baseline after each, here and at a site that follows', async () => {
    for (let number = 1; number <= 12; number++) {
      const name = `demo/${String(number).padStart(2, '0')}`;
      if (number === 4) await receiveEachForm();
      const { status, stderr } = await site.try(receive(`${name}.ae`));
      expect(status, stderr).toBe(0);
      expect(/Trojan horse \(it touches aegis.conf\)/.test(stderr), name).toBe(number === 1 || number === 7);
      await site.sh(`${STEPS} finish; ${matches(`${name}.sha256`)}`);
    }
    expect(await site.sh("aesub -c 13 '${change uuid}'")).toBe('2c185903-c0ee-4f5f-9c8e-181e813a8a35\n');
    const invitation = (await site.sh('aegis site invite --peer -p demo')).trim();
    await new TestSite().sh(`${STEPS} export AEGIS_PROJECT=demo; aegis peer add ${invitation} --trust; aegis peer sync
      ${matches('demo/12.sha256')}; aegis audit verify`);
    await site.sh('aegis audit verify');
  });

  it('does not remove a file that was edited here since it arrived', async () => {
    const other = await emptyProject();
    for (const name of ['01', '02', '03', '04', '05'])
      await other.sh(`${STEPS} ${receive(`demo/${name}.ae`, '-trojan')}; finish`);
    await other.sh(`${STEPS} echo 'brief_description = "More to do"; cause = chain;' | aegis -nc 90 -p demo -f -
      aegis -db 90 -dir $PWD/mine; cd mine; aegis -cp TODO; echo 'One more thing' >> TODO
      echo 'test_exempt = true;' | aegis -ca -f -; echo 90 > ~/n; cd; finish`);
    expect(await other.refused(receive('demo/06.ae'))).toMatch(/TODO has a conflict/);
  });

  it('drops one that it has, by its UUID or by its files', async () => {
    expect((await site.try(receive('demo/04.ae'))).stderr).toMatch(/dropped: it is here already, as change 13/);
    expect((await site.try(receive('forms/baseline.ae'))).stderr).toMatch(/dropped: the project has all of it/);
    expect(await site.sh('aegis -l outstanding_changes -terse')).toBe('');
  });

  it('merges into a file that has moved on, and marks a conflict', async () => {
    await site.sh(`${STEPS} ${receive('merge/1-local.ae')}; finish
      ${receive('merge/2-merges.ae')}; finish; ${matches('merge/2-merges.sha256')}`);
    for (const option of ['-no-patch', '-ignore-uuid']) {
      expect(await site.refused(receive('merge/3-conflicts.ae', option))).toMatch(/manual.txt has a conflict/);
      expect(await site.refused('aefinish -c $(cat n)')).toMatch(/conflict/);
    }
  });
});
