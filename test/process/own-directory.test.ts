import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { TestSite } from '../support/site.js';

const POEM = 'one\ntwo\nthree\nfour\nfive\nsix\nseven\n';
const FINISH = 'aefinish --no-new-test Text';

async function initialised() {
  const site = new TestSite();
  site.cwd = join(site.root, 'poem');
  site.write('poem.txt', POEM);
  site.write('old name.txt', POEM.toUpperCase());
  site.write('gone.txt', 'bye\n');
  site.write('.gitignore', '*.local\n');
  expect(await site.sh('aegis init')).toContain('not recognised');
  await site.sh('aegis checkout -p poem ../other');
  return { site, other: { cwd: join(site.root, 'other') } };
}

test('add sees edits, new files, deletions and renames, whatever they are called', async () => {
  const { site } = await initialised();
  await site.sh(`aegis start Shuffle; echo eight >> poem.txt; rm gone.txt; mkdir sub; mv 'old name.txt' 'sub/$(touch x) "new".txt'
    echo EIGHT >> sub/*; ln -s poem.txt link; echo mine > a.local; printf x > "$(printf 'caf\\351')"`);
  expect(await site.sh('aegis diff')).toContain('rename from old name.txt');
  await site.sh('aegis add');
  const { files } = await site.json('aegis status');
  expect(files.map(({ action, path, from }) => [action, from, path])).toEqual([
    ['create', undefined, 'caf\uefe9'],
    ['remove', 'gone.txt', 'gone.txt'],
    ['create', undefined, 'link'],
    ['modify', 'poem.txt', 'poem.txt'],
    ['modify', 'old name.txt', 'sub/$(touch x) "new".txt'],
  ]);
  await site.sh(`${FINISH}; cd ../other; aegis update; diff -r --no-dereference -x a.local . ../poem`);
});

test('a copy that is merely old is no edit, and update merges into edits', async () => {
  const { site, other } = await initialised();
  await site.sh(`aegis start First; sed -i 1s/one/ONE/ poem.txt; echo hi > gone.txt; ${FINISH}`);
  await site.sh('sed -i s/seven/SEVEN/ poem.txt', other);
  expect((await site.json('aegis status', other)).next).toBe('aegis update');
  await site.sh('aegis update; aegis start Second; aegis add', other);
  expect((await site.json('aegis status', other)).files.map(({ path }) => path)).toEqual(['poem.txt']);
  expect(site.read('../other/poem.txt')).toBe(POEM.replace('one', 'ONE').replace('seven', 'SEVEN'));
});

test('a conflict is marked, and blocks the change until the marks are gone', async () => {
  const { site, other } = await initialised();
  await site.sh('aegis start Mine; sed -i s/two/deux/ poem.txt; aegis add', other);
  await site.sh(`aegis start Theirs; sed -i s/two/zwei/ poem.txt; mv poem.txt verse.txt; ${FINISH}`);
  expect(await site.refused(FINISH, other)).toContain('conflicts in verse.txt');
  expect(site.read('../other/verse.txt')).toMatch(/<<<<<<< yours\ndeux\n=======\nzwei\n>>>>>>>/);
  expect(await site.refused(FINISH, other)).toContain('marks of a merge conflict');
  await site.sh(
    `sed -i '/^[<=>]/d' verse.txt; ${FINISH}; cd ../poem; aegis update; grep deux verse.txt; test ! -e poem.txt`,
    other,
  );
});

test('switching saves unfinished work and keeps ignored files, and a snapshot restores it after a hand-over', async () => {
  const { site, other } = await initialised();
  await site.sh(
    'aegis start Draft; echo draft > draft.txt; echo eight >> poem.txt; echo mine > a.local; aegis start Other',
  );
  expect(readdirSync(site.cwd).sort()).toEqual([
    '.gitignore',
    'a.local',
    'aegis.conf',
    'gone.txt',
    'old name.txt',
    'poem.txt',
  ]);
  expect(site.read('poem.txt')).toBe(POEM);
  await site.sh('aegis new-developer bo; aegis change-owner 11 bo');
  await site.sh('aegis switch 11; grep eight poem.txt; grep draft draft.txt; aegis build', { ...other, user: 'bo' });
});

test('dependencies are installed once in each directory, and again when their list changes', async () => {
  const { site } = await initialised();
  const installs = () => site.read('../installs').trim().split('\n').length;
  await site.sh(`aegis start Install; echo 'install_command = "pwd >> $$HOME/installs";' >> aegis.conf; ${FINISH}`);
  await site.sh(`aegis start Next; echo eight >> poem.txt; ${FINISH}`);
  expect(installs()).toBe(2);
  await site.sh(`aegis start Depend; echo left-pad > requirements.txt; ${FINISH}`);
  expect(installs()).toBe(4);
});

test('a command that discards work keeps a copy of it', async () => {
  const { site } = await initialised();
  await site.sh(
    'aegis start Oops; echo one > poem.txt; aegis add; echo precious >> poem.txt; aegis copy-file-undo poem.txt',
  );
  expect(site.read('poem.txt')).toBe(POEM);
  expect(await site.sh('cat "$AEGIS_PATH"/rescued/*/poem.txt')).toBe('one\nprecious\n');
});

test('a stacked change needs a new review if the one below it changes', async () => {
  const { site } = await initialised();
  await site.sh(`aegis start Below; sed -i 1s/one/ONE/ poem.txt; ${FINISH} --stop-at-review
    aegis start Above --after 11; sed -i s/seven/SEVEN/ poem.txt; ${FINISH}`);
  expect(await site.sh('aegis diff -c 12')).not.toContain('+ONE');
  expect(await site.refused('aegis integrate-begin -c 12')).toContain('rests on change 11');
  await site.sh('aegis switch 11; aegis develop-end-undo; sed -i s/ONE/UNO/ poem.txt; aefinish');
  expect(await site.refused('aegis integrate-begin -c 12')).toContain('changed after this one was submitted');
  await site.sh('aegis switch 12; aegis develop-end-undo; aefinish');
  expect(site.read('poem.txt')).toBe(POEM.replace('one', 'UNO').replace('seven', 'SEVEN'));
});

test('with the site out of reach work goes on, and its claims are sent later', async () => {
  const { site } = await initialised();
  const laptop = new TestSite();
  const { url } = await site.json('aegis site status');
  await site.sh('aegis new-developer bo');
  laptop.env.AEGIS_USER = undefined;
  await laptop.sh(`aegis login ${(await site.sh('aegis site invite --user bo')).trim()}`);
  await laptop.sh(`AEGIS_SERVER=${url} aegis checkout -p poem work; cd work; aegis start Offline`);
  laptop.cwd = join(laptop.root, 'work');
  await site.sh('aegis site stop');

  laptop.write('test/eight.sh', 'grep -q eight poem.txt\n');
  expect(await laptop.sh('echo eight >> poem.txt; aegis diff')).toContain('+eight');
  await laptop.sh('aegis add; aegis save; aegis build; aegis test; aegis test --baseline');
  expect(await laptop.json('aegis status')).toMatchObject({ offline: true, needs: [] });
  expect(await laptop.refused('aegis develop-end')).toContain('cannot be reached');

  await site.sh('aegis site start');
  await laptop.sh('aegis develop-end');
  expect(await site.sh('aegis diff -c 11')).toContain('+eight');
  await site.sh('aegis audit verify');
});
