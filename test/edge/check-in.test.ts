import { beforeAll, expect, test } from 'vitest';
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
