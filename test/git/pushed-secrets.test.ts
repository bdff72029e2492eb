// What was pushed and then marked or taken out must not leave in its commits, and no other id may change.
import { beforeAll, expect, test } from 'vitest';
import { allInCache } from '../exchange/canary/git-exits.js';
import { Peer } from '../replication/sites.js';
import { Pushers, WAIVED } from './pushers.js';

let site: Pushers;

beforeAll(async () => {
  site = await Pushers.make({ settings: 'shared\n' });
});

const inChange = (number: number, script: string) => site.sh(`cd ../seed; aegis switch ${number}; ${script}`);
const mainNow = () => site.sh('git ls-remote origin refs/heads/main');
const MARK = 'local-source-hide=true';

async function served() {
  await mainNow();
  return String(await allInCache(site, (await site.json('aegis audit checkpoint')).log));
}

test('a pushed file that is marked is in no commit, under an earlier name either', async () => {
  const first = site.branch('keys', 'seq 50 > draft.key; echo CANARY-1 >> draft.key; echo open > open.txt');
  const [number] = await site.push(
    `${first}; ${site.commit('git mv draft.key real.key; echo 1 >> real.key')}; git push origin keys`,
  );
  await inChange(number, `aegis file-attributes real.key ${MARK}`);
  expect((await served()).match(/CANARY-1|\w+\.key/g)).toBeNull();
  expect(await site.sh(`git fetch -q origin refs/changes/${number}; git show FETCH_HEAD:open.txt`)).toBe('open\n');
});

test('nor if it was renamed at the site', async () => {
  const [number] = await site.push(
    `${site.branch('moved', 'echo CANARY-2 > old.pem; echo b > b.txt')}; git push origin moved`,
  );
  await inChange(number, `aegis move-file old.pem new.pem; aegis file-attributes new.pem ${MARK}`);
  expect((await served()).match(/CANARY-2|\w+\.pem/g)).toBeNull();
});

test('a new local file changes no commit that had its name', async () => {
  const [number] = await site.push(`${site.branch('drop', 'git rm -q settings')}; git push ${WAIVED} origin drop`);
  await site.land(number);
  const before = await mainNow();
  await site.sh(
    `cd ../seed; aegis start Local; echo mine > settings; aegis new-file settings; aegis file-attributes settings ${MARK}`,
  );
  expect(await mainNow()).toBe(before);
});

test('a peer gets no file or message that was taken out of a pushed change', async () => {
  const [edited] = await site.push(
    `${site.branch('oops', 'echo CANARY-3 > oops.txt; echo c > c.txt')}; git push ${WAIVED} origin oops`,
  );
  await inChange(edited, 'aegis new-file-undo oops.txt; rm -f oops.txt; aefinish');
  const [reworded] = await site.push(
    `${site.branch('said', 'echo d > d.txt')}; git commit -q --amend -m Said -m CANARY-4; git push ${WAIVED} origin said`,
  );
  await site.sh(`echo 'description = "Clean";' > ../clean; aegis change-attributes -c ${reworded} --file ../clean
    echo e >> d.txt; git commit -qa --amend --no-edit; git push -qf origin said`);
  await site.land(edited, reworded);
  const other = await Peer.start('there');
  const invitation = (await site.sh('aegis site invite --peer -p demo')).trim();
  await other.sh(
    `aegis peer add ${invitation} --trust; aegis peer sync -p demo; git clone -q aegis::demo c; cat c/c.txt c/d.txt`,
  );
  const search = await other.try('echo CANARY- | aegis erase --containing - -p demo --dry-run');
  expect(search.stdout + search.stderr).toContain('nothing holds those bytes');
});
