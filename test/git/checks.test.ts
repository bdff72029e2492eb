// A job that reports a check from a git clone, in a project with files that git does not get.
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { Pushers, WAIVED } from './pushers.js';

let site: Pushers;
let number: number;
let stale: string;
let present: string;

const report = (options = '') => `aegis check ci pass -c ${number} ${options}`;
const at = (name: string) => ({ cwd: join(site.root, name), user: name === 'own' ? 'ann' : 'bo' });
const head = async () => (await site.sh('git rev-parse HEAD')).trim();
const fetched = () => `git fetch -q origin refs/changes/${number}; git switch -qd FETCH_HEAD`;

beforeAll(async () => {
  site = await Pushers.make({ 'site.cfg': 'local\n', 'vendor.txt': 'hidden\n' });
  await site.sh(
    `aegis start Mark; aegis file-attributes site.cfg local-source-hide=true
    aegis file-attributes vendor.txt entire-source-hide=true; aefinish --no-new-test None`,
    { cwd: join(site.root, 'seed') },
  );
  await site.land(...(await site.openNumbers()));
  [number] = await site.push(`${site.branch('work', 'echo 1 | tee kept > extra')}; git push ${WAIVED} origin work`);
  stale = await head();
  await site.sh(
    `git clone -q --depth 1 "$(aegis git url)" job; git clone -qb work aegis::demo own; cd job; ${fetched()}`,
    { cwd: site.root },
  );
});

test('a plain clone counts without the files that git does not get, and with a stray report', async () => {
  expect(
    await site.told(
      `test ! -e vendor.txt; echo ci > site.cfg; echo ok > report.xml; ${report('--verbose')}`,
      at('job'),
    ),
  ).toContain('has passed');
});

test('a clone of either kind is refused once a push has only deleted a file', async () => {
  await site.sh(`${site.commit('git rm -q extra')}; git push -q origin work`);
  present = await head();
  expect(await site.refused(report(), at('job'))).toContain('differs from the change: extra\n');
  expect(await site.refused(report(), at('own'))).toContain('committed files that are not in the change: extra\n');
  await site.sh(`${fetched()}; ${report()}`, at('job'));
  await site.sh(`git pull -q; ${report()}`, at('own'));
});

test('--commit counts only for the present commit, and the other options tell a git id', async () => {
  await site.sh(report(`--commit ${present.slice(0, 8)}`), at('.'));
  for (const place of ['.', 'job'])
    expect(await site.refused(report(`--commit ${stale}`), at(place))).toContain('is not its present commit');
  for (const option of [`--tree ${stale}`, `--digest ${present.slice(0, 10)}`])
    expect(await site.refused(report(option), at('.'))).toMatch(/is a git id[\s\S]*--commit/);
});

test('a commit on an older baseline does not count, until the job has merged the newer one', async () => {
  await site.land(
    ...(await site.push(`${site.branch('other', 'git rm -q notes.txt')}; git push ${WAIVED} origin other`)),
  );
  expect(await site.refused(report(`--commit ${present}`), at('.'))).toContain('older baseline, and notes.txt changed');
  expect(await site.refused(report(), at('job'))).toContain('differs from the change: notes.txt\n');
  await site.sh(`git fetch -q --unshallow; git merge -q --no-edit origin/main; ${report()}`, at('job'));
});
