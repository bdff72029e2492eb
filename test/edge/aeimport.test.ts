import { expect, test } from 'vitest';
import { TestSite } from '../support/site.js';
import { describeWithTools } from '../support/tools.js';

const site = new TestSite();
const history = async (project: string) =>
  (await site.sh(`aegis -list project_history -unformatted -p ${project}`)).trim().split('\n');
const briefs = async (project: string) => (await history(project)).map((row) => row.replace(/^.* \d{4} \d+ /, ''));

describeWithTools('aeimport from RCS', ['rcs'], () => {
  test('groups revisions by author, message and time', async () => {
    await site.sh(`mkdir -p r/RCS r/sub; cd r
      put() { who=$1 when=$2 why=$3; shift 3; ci -q -l -f -t-x -w$who -d"1999-03-01 $when" -m"$why" "$@"; }
      printf 'a@1\\nno newline' > a; echo '$Id$' > sub/b; printf '\\0\\377\\r\\n' > bin; chmod +x a
      put al 10:00:00 First a bin; put al 10:00:40 First sub/b; rcs -q -nstart: a bin sub/b
      printf 'zero\\na@1\\n' > a; put al 10:00:50 'Größer' a
      echo other > sub/b; put bo 10:00:50 'Größer' sub/b
      echo later > bin; put bo 10:30:00 'Größer' bin
      ci -q -f -r1.1.2 -mside a; cd ..`);
    expect(await site.sh('aeimport -p rcs r 2>&1')).toContain('leaves out 1 revision');
    expect(await briefs('rcs.1.0')).toEqual(['First', 'Größer', 'Größer', 'Größer']);
    expect((await history('rcs.1.0'))[0]).toMatch(/^start 1 Mon Mar +1 10:00:40 1999 10/);
    expect(await site.sh('aegis -list developers -terse -p rcs.1.0')).toBe('al\nbo\n');
    await site.sh(`aegis checkout -p rcs.1.0 rcs; test -x rcs/a; grep -q 'exit 0' rcs/aegis.conf
      for f in a sub/b bin; do
        (cd r; co -q -ko -p $f) | cmp - rcs/$f
        aegis -cp -p rcs.1.0 -ind -delta start -o - $f | cmp - <(cd r; co -q -ko -p1.1 $f)
      done`);
  });

  test('names a damaged file, and makes no project', async () => {
    await site.sh('mkdir bad; head -c -30 r/RCS/a,v > bad/a,v');
    expect(await site.refused('aeimport -p bad bad')).toContain('a,v is not a sound RCS file');
    expect(await site.sh('aegis -list projects -terse')).not.toContain('bad');
  });
});

describeWithTools('aeimport from CVS', ['cvs'], () => {
  test('gives at each tag what cvs exports', async () => {
    await site.sh(`export CVSROOT=$PWD/cvsroot; cvs -Q init; mkdir -p v/d; cd v; echo 1 > a; echo 1 > d/b; echo 1 > c
      cvs -Q import -m Vendor m vendor v1; echo 2 > d/b; cvs -Q import -m 'Vendor again' m vendor v2
      cd ..; cvs -Q checkout m; cd m; printf '\\0$Id$\\r\\n' > logo; cvs -Q add -kb logo; echo 2 >> a; cvs -Q commit -m Edit
      cvs -Q remove -f c d/b; cvs -Q commit -m Remove; cvs -Q tag lean; cvs -Q tag -b side
      echo back > c; cvs -Q add c; cvs -Q commit -m Restore; cvs -Q tag last; cd ..
      aeimport -p cvs -version - cvsroot/m
      for tag in v1 v2 lean last; do
        cvs -Q export -r $tag -d want.$tag m; mkdir got.$tag
        aetar -send -p cvs -delta $tag -entire-source -comp-alg gzip -o - | tar -xzf - -C got.$tag
        diff -r -x aegis.conf want.$tag got.$tag
      done`);
    expect(await briefs('cvs')).toEqual(['Vendor', 'Vendor again', 'Edit', 'Remove', 'Restore']);
  });
});

describeWithTools('ae-sccs-put, and aeimport from SCCS', ['cssc'], () => {
  test('what is put comes back, from sccs and from the project', async () => {
    await site.sh(`echo '%I% one' > text; printf '\\0\\1x' > bytes
      ae-sccs-put '-yFirst of "all"' -Gtext s/SCCS/s.text; ae-sccs-put '-yFirst of "all"' -Gbytes s/d/s.bytes
      echo two >> text; ae-sccs-put -ySecond -Gtext s/SCCS/s.text
      sccs get -s -k -p $PWD/s/SCCS/s.text | cmp - text; test "$(ls s/SCCS)" = s.text
      aeimport -p sccs -version - -format sccs s; aegis checkout -p sccs sccs; cmp text sccs/text; cmp bytes sccs/d/bytes`);
    expect(await briefs('sccs')).toEqual(['First of "all"', 'Second']);
    expect(await site.refused('ae-sccs-put -yx -Gbytes s/SCCS/s.text')).toContain('sccs could not add to');
    expect(await site.sh('ls s/SCCS')).toBe('s.text\n');
  });
});
