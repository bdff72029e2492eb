// A file that git merged has other names, and other UUIDs, than the one that is marked.
import { expect, test } from 'vitest';
import { allIn, allInCache } from '../exchange/canary/git-exits.js';
import { gitSite } from './mirrored.js';

const site = gitSite();

test.each([
  ['deleted', 'git branch -qD side'],
  ['kept', 'true'],
])('a mark covers a file in the commits of a merged branch that was %s', async (name, ending) => {
  await site.sh(`git init -q ${name}; cd ${name}; put() { echo "$2" > $1; git add $1; git commit -qm Put; }
    put a public1; git switch -qc side; put first.cfg "$(seq 20; echo SECRET1)"; put b public2
    git mv first.cfg draft.cfg; git commit -qm Move; git mv draft.cfg prod.cfg; put prod.cfg "$(seq 20; echo SECRET2)"
    put prod.cfg SECRET3; git switch -q main; put a public3; git merge -q side -m Merge; ${ending}
    aegis git import . -p ${name}; git ls-remote aegis::${name}; cd ..; aegis checkout -p ${name} ${name}-work; cd ${name}-work
    aegis start Mark; aegis file-attributes prod.cfg local-source-hide=true`);
  await site.sh(`git clone -q --mirror aegis::${name} ${name}.git; git -C ${name}.git fsck --strict`);
  const { log } = await site.json(`aegis audit checkpoint -p ${name}`);
  for (const served of [await allIn(site, `${site.root}/${name}.git`), await allInCache(site, log)]) {
    expect(String(served)).not.toMatch(/SECRET|\.cfg/);
    for (const word of ['public1', 'public2', 'public3']) expect(String(served)).toContain(word);
  }
});

test('a rename after the mark changes no id', async () => {
  const before = await site.sh('git ls-remote aegis::deleted main');
  await site.sh(`git clone -q aegis::deleted later; cd later; git switch -qc topic; git mv b draft.cfg; git commit -qm Move
    git mv draft.cfg c; git commit -qm Again; git push -q origin topic`);
  expect(await site.sh('git ls-remote aegis::deleted main')).toBe(before);
});
