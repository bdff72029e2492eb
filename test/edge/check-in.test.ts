import { beforeAll, expect, test } from 'vitest';
import { Peer } from '../replication/sites.js';
import { TestProject } from '../support/project.js';
import { describeWithTools } from '../support/tools.js';

describeWithTools('a parallel repository', ['cvs', 'subversion'], () => {
  let site: TestProject;
  beforeAll(async () => {
    site = await TestProject.make();
    site.env.CVSROOT = `${site.root}/cvsroot`;
    await site.begin('Move; and $(add)');
    site.write('new/dir/a b@2', Buffer.from([0, 255, 13, 10]));
    site.write('-n', '$Id$\n', 0o755);
    await site.sh(`aegis -mv notes.txt doc/notes@x.txt; echo eight >> doc/notes@x.txt; aegis -rm test/00/t0001a.sh
      aegis -cp greet.sh; echo '# more' >> greet.sh; aegis add`);
    await site.complete();
    await site.sh('aegis checkout want');
  });

  test('CVS ends with the files of the baseline', async () => {
    await site.sh(`cvs -Q init; mkdir cvsroot/demo; ae-cvs-ci demo 10; ae-cvs-ci demo 11
      cvs -Q export -r HEAD -d from-cvs demo; diff -r want from-cvs; test -x from-cvs/-n`);
    expect(await site.sh('cvs -Q rlog demo/greet.sh')).toContain('D002 - Move; and $(add)');
  });

  test('Subversion does too, knows the rename, and takes a change once', async () => {
    const log = await site.sh(`svnadmin create svn; url=file://$PWD/svn
      for n in 10 11 11; do ae-repo-ci -p demo -c $n -repo svn -module $url; done
      svn -q export $url from-svn; diff -r -x test want from-svn; test -x from-svn/-n; test ! -e from-svn/test/00/t0001a.sh
      svn log -v -l 1 $url`);
    expect(log).toMatch(/^r2 .*\/doc\/notes@x.txt \(from \/notes.txt:1\).*D002 - Move/ms);
    expect(await site.refused('ae-repo-ci -p demo -c 11 -repo svn')).toContain('needs a URL');
  });
});

describeWithTools('what reaches CVS', ['cvs'], () => {
  let site: Peer;
  const inCvs = (path: string) => site.sh(`cvs -Q checkout -p p/${path}`);
  beforeAll(async () => {
    site = await Peer.start('oslo');
    site.env.CVSROOT = `${site.root}/cvsroot`;
    await site.create();
    await site.commit({ a: '1\n2\n3\n4\n5\n' });
    await site.develop({ a: '1\n2\n3\n4\nlast\n' });
    await site.commit({ a: 'first\n2\n3\n4\n5\n' });
    await site.sh(`aegis -rpass 12 -p p; aeintegratq p
      cvs -Q init; mkdir cvsroot/p; for n in 11 13 12; do ae-cvs-ci p $n; done`);
  });

  test('is what the integration merged', async () => {
    expect(await inCvs('a')).toBe('first\n2\n3\n4\nlast\n');
  });

  test('is not undone by an older change', async () => {
    expect(await site.refused('ae-cvs-ci p 11')).toContain('has a later version of a');
    expect(await inCvs('a')).toBe('first\n2\n3\n4\nlast\n');
  });

  test('is never local-only work', async () => {
    await site.commit({ b: 'private\n' }, { localOnly: true });
    await site.commit({ b: 'private\nmore\n' });
    for (const number of [14, 15]) expect(await site.refused(`ae-cvs-ci p ${number}`)).toContain('stays at this site');
    expect(await site.sh('ls cvsroot/p')).toBe('a,v\n');
  });

  test('is not the old file, once a link has taken its place', async () => {
    await site.sh(`aegis checkout -p p work; cd work; aegis start Link; rm a; ln -s aegis.conf a; aefinish
      aegis -rpass 16; aeintegratq p`);
    expect(await site.refused('ae-cvs-ci p 16')).toContain('cannot hold a symlink');
    expect(await site.sh('ls cvsroot/p')).toBe('Attic\n');
  });
});
