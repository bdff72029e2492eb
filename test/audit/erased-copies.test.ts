// An erasure reaches the copies that the program itself made.
import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { Peer } from '../replication/sites.js';
import { filesBelow } from '../storage/disk.js';
import { TestSite } from '../support/site.js';

const SECRET = 'token=5f3a9c1e77b24d08\n';
const holders = (directory: string) => filesBelow(directory).filter((path) => readFileSync(path).includes(SECRET));

test("integration directories, rescued copies, an archive and a remote user's cache lose the bytes", async () => {
  const site = await Peer.start('riga');
  await site.create();
  await site.commit({ 'aegis.conf': 'build_command = "cp token copy || true"; honest_baseline_test = true;\n' });
  await site.develop({ token: SECRET });
  await site.sh('aegis -rpass 12 -p p; aeintegratq p');
  await site.commit({ token: 'none\n' });
  await site.sh('mkdir public; aedist -archive -p p -cd public; aegis new-developer bo -p p');
  site.write(`${site.home}/rescued/old/token`, SECRET);
  const unrecorded = site.write(`${site.home}/rescued/old/notes`, 'typed\n');

  const remote = new TestSite();
  remote.env.AEGIS_USER = 'bo';
  await remote.sh(`aegis login ${await site.sh('aegis site invite --user bo')}`);
  remote.env.AEGIS_SERVER = 'riga';
  const read = 'aegis copy-file -p p --delta 3 -o - token';
  expect(await remote.sh(read)).toBe(SECRET);
  expect(holders(`${site.home}/projects`)).not.toEqual([]);

  await site.sh('aegis erase token -p p --delta 3 --reason Leaked');
  expect(holders(site.home)).toEqual([]);
  expect(site.read(unrecorded)).toBe('typed\n');
  expect(await remote.refused(read)).toContain('erased');
  expect(holders(remote.home)).toEqual([]);
  const unpacked = await site.sh(`aedist -archive -p p -cd public
    for file in $(find public -name '*.ae'); do sed '1,/^$/d' $file | base64 -d | gunzip; done`);
  expect(unpacked).toContain('none\n');
  expect(unpacked).not.toContain(SECRET);
});
