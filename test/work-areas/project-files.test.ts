// Which files the commands take, and in what form.
import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { TestSite } from '../support/site.js';

const site = new TestSite();
site.write('.gitconfig', '[user]\nname = Ann\nemail = ann@example.org\n[init]\ndefaultBranch = main\n');
site.env.XDG_CONFIG_HOME = undefined;

const FINISH = 'aefinish --no-new-test Text';
const COMMIT = 'git add -A 2>/dev/null; git commit -qm Files';
const KEY = `-----BEGIN ${'OPENSSH'} PRIVATE KEY-----\nb3BlbnNzaC1rZXktdjEAAAAABG5vbmU\n`;
const POINTER = 'version https://git-lfs.github.com/spec/v1\noid sha256:00\nsize 9\n';

function directory(name: string, files: Record<string, string> = {}) {
  site.cwd = join(site.root, name);
  for (const [path, content] of Object.entries(files)) site.write(path, content);
}

const output = (script: string) => site.sh(`exec 2>&1; ${script}`);
const projectFiles = async () => (await site.sh('aelpf --terse')).trim().split('\n');
const changeFiles = async () => (await site.json('aegis status')).files.map(({ path }) => path);
const unrecorded = async () => (await site.json('aegis status')).unrecorded.map(({ what, path }) => `${what} ${path}`);

test('init takes what git lists, except secrets, and says so', async () => {
  directory('listed', { '.gitignore': '*.log\n', '.env': 'K=1\n', '.env.example': 'K=\n', gone: '', 'a.log': '' });
  await site.sh(`git init -q; ${COMMIT}; rm gone; mkdir node_modules; touch node_modules/x.js y.o; git init -q nested`);
  const said = await output('aegis init');
  expect(await projectFiles()).toEqual(['.env.example', '.gitignore', 'aegis.conf', 'node_modules/x.js', 'y.o']);
  expect(said).toMatch(/secret: \.env\n.*aegis add \.env\n/);
  expect(said).toContain('although git tracks them:\n  .env\n');
  expect(said).toContain('nested git repositories: nested');
  expect(said).toContain('\n  node_modules/x.js\n');
  expect(await unrecorded()).toEqual([]);
});

test('a secret is taken by no route but its name, and aefinish says what it takes and leaves', async () => {
  directory('secret', { 'notes.txt': 'K=1\n', 'aegis.conf': 'build_command = "touch made";\n' });
  await site.sh('aegis init; aegis start One');
  site.write('keys/deploy', KEY);
  await site.sh('mv notes.txt .env.local; echo x > keys/README; echo y > x.o; aegis new-file keys');
  await site.sh('aegis add keys; aegis add; aegis save; aegis start Two; aegis switch 11; aegis build');
  expect(await changeFiles()).toEqual(['keys/README', 'notes.txt']);
  const said = await output(`aegis add .env.local; ${FINISH}`);
  expect(said).toContain('takes 1 new file:\n  keys/README\n');
  expect(said).toMatch(/secret: keys\/deploy\n.*aegis add keys\/deploy\n/);
  expect(said).toContain('while a build or test ran: made\n');
  expect(said).toContain('cache or backup: x.o\n');
  expect(await projectFiles()).toEqual(['.env.local', 'aegis.conf', 'keys/README']);
});

test('line ends are converted as in git, and are never an edit', async () => {
  directory('ends', { 'old.txt': 'one\r\ntwo\r\n', 'run.bat': 'one\ntwo\n' });
  await site.sh(`git init -q; ${COMMIT}; printf '* text=auto\\n*.bat text eol=crlf\\n' > .gitattributes; ${COMMIT}
    rm run.bat; git checkout -q run.bat; aegis git import . -p ends; aegis checkout -p ends --adopt .
    aegis start Edit; touch run.bat old.txt; aegis save`);
  expect(await changeFiles()).toEqual(['aegis.conf']);
  await site.sh(`printf 'three\\r\\n' | tee -a run.bat >> old.txt`);
  expect(await site.sh('aegis diff')).not.toContain('-one');
  await site.sh(`${FINISH}; aegis checkout -p ends ../ends-copy; diff -r -x .git . ../ends-copy`);
  expect(await site.sh('aegis copy-file -ind -o - run.bat')).toBe('one\ntwo\nthree\n');
  expect(site.read('../ends-copy/run.bat')).toBe('one\r\ntwo\r\nthree\r\n');

  await site.sh(`aegis start Plain; : > .gitattributes; printf 'one\\ntwo\\nthree\\n' > run.bat; ${FINISH}`);
  directory('ends-copy');
  await site.sh('aegis update; touch run.bat');
  expect(await unrecorded()).toEqual([]);
});

test('a submodule is recorded as its commit, and only moving it is an edit', async () => {
  directory('super', { 'lib/a': '' });
  await site.sh(`git init -q; (cd lib; git init -q; ${COMMIT}); ${COMMIT}; aegis init`);
  const head = async () => (await site.sh('git -C lib rev-parse HEAD')).trim();
  const first = await head();
  await site.sh('aegis start Move; git -C lib commit -q --allow-empty -m Next; git -C lib pack-refs --all; aegis save');
  expect(await site.sh('aegis diff')).toMatch(new RegExp(`-.*${first}[^]*\\+.*${await head()}`));
  await site.sh('aegis start Other; aegis save');
  expect(await changeFiles()).toEqual([]);
  await site.sh('aegis switch 11; git -C lib commit -q --allow-empty -m Last');
  expect(await unrecorded()).toEqual(['edited lib']);
  await site.sh('aegis restore lib; test -f lib/a; git clone -q . ../super-clone');
  // The clone has neither the submodule's files nor the aegis.conf that init wrote.
  directory('super-clone');
  await site.sh('aegis checkout -p super --adopt .; test -f aegis.conf');
  expect(await unrecorded()).toEqual([]);
});

test('filters and oversized files are refused by name, and only where they matter', async () => {
  directory('filters', { '.gitattributes': '*.psd filter=lfs\n*.c ident\n', 'a.c': 'int a;\n', 'big.psd': POINTER });
  await site.sh(`git init -q; ${COMMIT}`);
  for (const command of ['init', 'git import . -p lfs'])
    expect(await site.refused(`aegis ${command}`)).toContain('"big.psd" needs Git LFS');
  await site.sh('AEGIS_UNFILTERED=1 aegis git import . -p lfs');
  for (const place of ['../lfs-copy', '--adopt .'])
    expect(await site.refused(`aegis checkout -p lfs ${place}`)).toContain('"big.psd" needs Git LFS');
  expect(existsSync(join(site.root, 'lfs-copy'))).toBe(false);

  await site.sh("rm big.psd; aegis init; aegis start Edit; echo '/* $Id$ */' >> a.c");
  expect(await site.refused('aegis save')).toContain('"a.c" needs the ident attribute');
  await site.sh("echo 'int b;' > a.c; truncate -s 9G huge");
  expect(await unrecorded()).toEqual(['edited a.c', 'new huge']);
  for (const command of ['add huge', 'new-file huge', 'save'])
    expect(await site.refused(`timeout 10 aegis ${command}`)).toContain('"huge" is larger than the limit');
});

test('adopting an old copy keeps its own edits, and undoes no delta', async () => {
  const lines = 'one\ntwo\nthree\nfour\nfive\n';
  directory('behind', { poem: lines, gone: 'x\n' });
  await site.sh(`aegis init; cp -a . ../clean; cp -a . ../edited; sed -i s/five/FIVE/ ../edited/poem
    aegis start One; rm gone; echo new > added; ${FINISH}; cp -a . ../close; sed -i s/five/FIVE/ ../close/poem
    aegis start Two; sed -i s/one/ONE/ poem; ${FINISH}`);
  await site.sh('aegis checkout -p behind --adopt ../clean; diff -r . ../clean');
  for (const name of ['edited', 'close']) {
    directory(name);
    await site.sh('aegis checkout -p behind --adopt .');
    expect(await unrecorded()).toEqual(['edited poem']);
    expect(site.read('poem')).toBe(lines.replace('one', 'ONE').replace('five', 'FIVE'));
  }
  expect(await site.refused('aegis checkout poem')).toContain('poem is not a directory');
});

test('init tries the build that it guesses in a copy, and can be run again after it is killed', async () => {
  directory('built', { Makefile: 'all:\n\ttouch product; test -z "$$KILL" || kill -KILL "$$KILL"\n' });
  expect((await site.try('KILL=$$ exec aegis init')).status).toBe(null);
  expect(await site.sh('aegis init')).toContain('and it works');
  expect(readdirSync(site.cwd).sort()).toEqual(['Makefile', 'aegis.conf']);
  directory('broken', { Makefile: 'all:\n\techo no compiler; false\n' });
  expect(await site.sh('aegis init')).toMatch(/"make" failed with exit status 2.*\| no compiler/s);
});
