// Conflicts as a developer meets them: recorded, shown by status, and blocking until they are settled.
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { TestSite } from '../support/site.js';

const FINISH = 'aefinish --no-new-test x';
const site = new TestSite();

/** Makes a project whose files `setUp` writes. Its first change is number 11. */
async function project(name: string, setUp: string) {
  site.cwd = join(site.root, name);
  site.write('aegis.conf', 'build_command = "true";\n');
  await site.sh(`${setUp}; aegis init`);
}

/** Integrates `theirs` while change 11 does `ours`, and then tries to finish that. */
const inParallel = (ours: string, theirs: string) =>
  site.refused(`aegis start one; ${ours}; aegis start two; ${theirs}; ${FINISH}; aegis switch 11; ${FINISH}`);

const kinds = async (options = {}) =>
  Object.fromEntries((await site.json('aegis status', options)).conflicts.map(({ path, kind }) => [path, kind]));

const baseline = async () => (await site.sh('aelpf')).trim().split('\n');

test('every kind of conflict blocks until it is settled, in any directory', async () => {
  await project(
    'kinds',
    `for f in gone edited twice text; do seq -f "$f %g" 9 > $f; done; printf '\\0' > logo
    mkdir old mine; echo a > old/a; echo m > mine/m`,
  );
  const refusal = await inParallel(
    `echo mine > notes; rm gone; echo fix >> edited; mv twice b; echo c > old/c; mv mine moved
    echo ours >> text; printf '\\0ours' > logo`,
    `mkdir notes; echo x > notes/plan; echo fix >> gone; rm edited; mv twice c; mv old new; echo n > mine/n
    echo theirs >> text; printf '\\0theirs' > logo`,
  );
  expect(refusal).toContain('aegis resolve gone');
  const all = {
    b: 'rename',
    edited: 'remove-edit',
    gone: 'remove-edit',
    logo: 'binary',
    'logo.theirs': 'copy',
    'moved/n': 'moved-directory',
    'new/c': 'moved-directory',
    'notes.yours': 'file-directory',
    text: 'text',
  };
  expect(await kinds()).toEqual(all);
  await site.refused(`aegis save; aegis build; aegis update || ${FINISH}`);
  expect(await site.refused('aegis integrate-begin --emergency now --past review,build,tests')).toContain('conflict');

  await site.sh('aegis checkout -p kinds ../elsewhere; cd ../elsewhere; aegis switch 11');
  site.cwd = join(site.root, 'elsewhere');
  expect(await kinds()).toEqual(all);
  expect(['notes.yours', 'notes/plan', 'logo', 'logo.theirs'].map((path) => site.read(path))).toEqual([
    'mine\n',
    'x\n',
    '\0ours',
    '\0theirs',
  ]);
  expect(await site.sh('aegis status')).toMatch(/aegis resolve gone --ours +\(removes it\)/);
  expect(await site.refused('aegis resolve aegis.conf')).toContain('has no conflict');

  await site.sh(`aegis resolve notes gone old/c --ours; (cd new; aegis resolve b logo --theirs)
    aegis add edited text; aegis resolve moved`);
  expect(await kinds()).toEqual({ text: 'text' });
  await site.sh(`sed -i '/^[<=>]/d' text`);
  expect(await site.json('aegis status')).toMatchObject({ conflicts: [], next: 'aefinish' });
  await site.sh(FINISH);
  expect(await baseline()).toEqual('aegis.conf c edited logo moved/m moved/n new/a notes old/c text'.split(' '));
  expect(site.read('logo')).toBe('\0theirs');
});

test("marks are a conflict only if a merge made them, be they a project's own", async () => {
  await project(
    'marks',
    `printf 'a\\r\\n' > text; echo 'merge_command = "(echo MINE; cat $input; echo OTHER; cat $most_recent) > $output";' >> aegis.conf`,
  );
  await inParallel(
    `printf 'x\\r\\n' > text; printf '<<<<<<< yours\\n=======\\n>>>>>>> baseline\\n' > manual`,
    `printf 'y\\r\\n' > text`,
  );
  await site.refused(`sed -i /MINE/d text; ${FINISH}`);
  await site.sh(`sed -i /OTHER/d text; ${FINISH}`);
  expect(site.read('text')).toBe('x\r\ny\r\n');
});

test('a file in a moved directory is noticed after an undo, at the end of development and at integration', async () => {
  await project('moved', 'mkdir old; echo a > old/a');
  await site.sh(`aegis start early; echo b > old/b; ${FINISH} --stop-at-review; aegis review-pass`);
  await site.sh(`aegis start late; echo c > old/c; aegis start move; mv old new; ${FINISH}; aegis switch 12`);
  expect(await site.refused('aegis develop-end')).toContain('old/c is out of date');
  await site.refused('aegis update');
  expect(await site.refused('aegis undo; test -f old/c; aegis update')).toContain('conflicts in new/c');
  const { stderr } = await site.try('aegis integrate-begin -c 11');
  expect(stderr).toContain('old/b will be left in a directory that has moved');
});

test('a received package records the conflicts that have no marks', async () => {
  await project('sent', `printf '\\0' > logo; seq 9 > a`);
  await site.sh(`aegis start one; printf '\\0theirs' > logo; mv a b; aegis save; aedist -send -o ../one.ae
    aegis start two; printf '\\0ours' > logo; mv a c; ${FINISH}`);
  expect(await site.refused('aedist -receive -ignore-uuid -c 20 -f ../one.ae')).toContain('logo has a conflict');
  site.cwd = join(site.root, 'sent.C020');
  expect(await kinds()).toEqual({ b: 'rename', logo: 'binary', 'logo.theirs': 'copy' });
  await site.sh('aegis resolve b --ours; aegis resolve logo --theirs; test -f c -a ! -e logo.theirs');
  expect(site.read('logo')).toBe('\0theirs');
});

test('status shows renames and moved directories, and revert undoes them around later work', async () => {
  await project(
    'back',
    'mkdir -p old/sub; seq 9 > old/a; echo b > old/sub/b; : > old/empty; seq 20 29 > c; echo d > d',
  );
  await site.sh(
    'aegis start Move; mv old new; sed -i 1s/1/one/ new/a; mv c e; chmod +x e; rm d; mkdir d; echo y > d/x',
  );
  const moves = /renamed from old\/ to new\/ \(3 files\)\n {2}removed {2}d\n {2}new {6}d\/x\n {2}renamed from c to e\n/;
  expect(await site.sh('aegis status')).toMatch(moves);
  expect(await site.sh('aegis save; aegis status')).toMatch(moves);
  expect(await site.refused('aegis revert 11')).toContain('nothing of it to revert');
  await site.sh(`${FINISH}; aegis start Later; echo ten >> new/a; ${FINISH}; aegis revert 11; aefinish`);
  expect(await baseline()).toEqual('aegis.conf c d old/a old/empty old/sub/b'.split(' '));
  expect(site.read('old/a')).toBe('1\n2\n3\n4\n5\n6\n7\n8\n9\nten\n');
  expect(await site.sh('test ! -x c; aegis change-attributes --list -c 13')).toContain('This reverts change 11');

  await site.sh(`aegis start Again; sed -i s/ten/TEN/ old/a; ${FINISH}`);
  expect(await site.refused('cd ..; aegis revert -p back 12')).toContain('conflicts in old/a');
  expect(site.read('../back.C015/old/a')).toContain('TEN\n=======\n>>>>>>> before change 12');
});
