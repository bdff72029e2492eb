// What a team's sites keep from each other, and what they give back to one that was restored.
import { beforeAll, expect, test } from 'vitest';
import { sha256 } from '../../events/hash.js';
import { Peer } from '../replication/sites.js';
import { EVENTUALLY, join, sync } from './team.js';

let pune: Peer;
let oslo: Peer;

/** Searches every blob of the site's whole log. */
async function holds(site: Peer, words: string) {
  const { status } = await site.try(`aegis erase -p p --dry-run --containing ${site.write('needle', words)}`);
  return status === 0;
}

beforeAll(async () => {
  [pune, oslo] = await Promise.all([Peer.start('pune'), Peer.start('oslo')]);
  await pune.create();
  await join(oslo, pune);
});

test('a draft and local-only work stay, and an erasure reaches a proposal and its comments', async () => {
  const { view } = await pune.develop({ 'open.txt': 'a leaked password\n' });
  await pune.develop({ 'hidden.txt': 'a hidden change\n' }, { localOnly: true });
  await pune.develop({ 'local.txt': 'a local file\n' }, { attributes: [['local-source-hide', 'true']] });
  await pune.sh(`export AEGIS_PROJECT=p; echo 'brief_description = "an unsubmitted idea";' | aegis new-change -p p --file -
    aegis comment -c ${view.number} "I see a leaked password"`);
  await sync(oslo);
  const kept = ['a hidden change', 'a local file', 'an unsubmitted idea', 'hidden.txt', 'local.txt'];
  expect(await Promise.all([holds(oslo, 'I see a leaked password'), holds(pune, kept[2])])).toEqual([true, true]);
  const bundle = await oslo.sh('aegis audit log -p p --json');
  for (const words of kept)
    expect([words, bundle.includes(words), await holds(oslo, words)]).toEqual([words, false, false]);

  await pune.sh(`aegis erase -p p --containing ${pune.write('needle', 'leaked password')} --reason "A secret"`);
  await sync(oslo);
  const project = await oslo.project();
  expect(await project.sizes([sha256('a leaked password\n')])).toEqual([null]);
  expect(await holds(oslo, 'leaked password')).toBe(false);
  await oslo.sh('aegis audit verify -p p');
});

test("imported commits have their authors' dates at the importing site and at the others", async () => {
  await pune.sh(`git init -q old; cd old; echo line >f; git add f
    GIT_COMMITTER_DATE=2021-06-06T12:00Z git -c user.name=Cora -c user.email=c@example.org \\
      commit -qm First --author 'Al <al@example.org>' --date 2019-03-03T12:00Z
    aegis git import -p q .`);
  await oslo.sh(
    `aegis peer add ${(await pune.sh('aegis site invite --peer -p q --team')).trim()} --team; aegis peer sync -p q`,
  );
  for (const site of [pune, oslo]) {
    const shown = await site.sh(
      'aegis log -p q; aeannotate -p q f; aegis file-history -p q f; aegis show -p q pune/10',
    );
    expect(shown).toMatch(/Mar {2}3 12:00:00 2019, Al.*2019-03 D001 +Al.*2019-03-03 Al.*Al <.*Mar {2}3 12:00:00 2019/s);
  }
});

test('the link to a site that a leaver invited is paused, once that site has heard of the removal', async () => {
  const inviter = await pune.remoteUser('inviter');
  await pune.grant('inviter', 'administrator');
  const rome = await Peer.start('rome');
  await join(rome, inviter);
  await sync(rome);
  expect(await pune.sh('aegis remove-user inviter')).toContain('the link that they made to rome is paused');
  await pune.commit({ 'later.txt': 'not for rome\n' });
  expect((await rome.project()).branch.staff.administrator).not.toContain('inviter');
  expect((await rome.try('aegis peer sync -p p')).status).toBe(1);
  expect(await rome.files()).toEqual({});
  await pune.sh('aegis peer resume rome -p p');
  await expect.poll(() => rome.files(), EVENTUALLY).toEqual({ 'later.txt': 'not for rome\n' });
  await pune.sh('aegis team dismiss rome -p p');
  await rome.dispose();
});

test('a steward that is restored into an empty home brings nobody back', async () => {
  const leaver = await pune.remoteUser('leaver');
  await pune.grant('leaver', 'administrator', 'reviewer');
  await pune.sh('aegis site backup backup; aegis remove-user leaver');
  const lost = await pune.commit({ 'lost.txt': 'after the backup\n' });
  await sync(oslo);
  const { url } = await pune.json('aegis site status');
  await pune.sh(`aegis site stop; rm -r "$AEGIS_PATH"; aegis site restore backup
    aegis site start --listen ${new URL(url).host}; aegis key confirm --all; aegis peer resume -p p`);
  expect((await pune.project()).branch.staff.reviewer).toContain('leaver');
  // Every administrator is at the site that was restored.
  await expect.poll(() => oslo.try('aegis peer accept -p p').then(({ status }) => status), EVENTUALLY).toBe(0);
  await sync(oslo);
  for (const site of [pune, oslo]) {
    expect(Object.values((await site.project()).branch.staff).flat()).not.toContain('leaver');
    await site.sh('aegis audit verify -p p');
  }
  await pune.sh('aeintegratq p');
  await sync(oslo);
  expect(await pune.files()).toHaveProperty(['lost.txt']);
  const { changes } = await oslo.json('aegis audit report -p p');
  expect(changes.find(({ uuid }) => uuid === lost.uuid).evidence.join('\n')).toMatch(
    /^review pass of \w+ by ann at pune/m,
  );
  expect(await leaver.refused('aegis list changes -p p')).toContain('removed');
});
