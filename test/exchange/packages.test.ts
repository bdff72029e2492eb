// Packages, inventories and RevML between two of our own sites.
import { once } from 'node:events';
import { createReadStream, existsSync } from 'node:fs';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { TestProject } from '../support/project.js';
import { emptyProject, NO_REVIEW, STEPS } from './receiver.js';

let from: TestProject;
let to: TestProject;
let url = '';
const server = createServer((request, response) => {
  const path = join(from.root, 'public', request.url ?? '');
  if (existsSync(path)) createReadStream(path).pipe(response);
  else response.writeHead(404).end();
});

async function change(site: TestProject, brief: string, script: string, attributes = ''): Promise<number> {
  const { number } = await site.begin(brief, `cause = internal_improvement; ${attributes}`);
  await site.sh(`${script}; aegis add`);
  site.cwd = site.root;
  await site.sh(`${STEPS} echo ${number} > n; finish`);
  return number;
}

const sameTrees = (other: TestProject) =>
  from.sh(`${STEPS} tree a; AEGIS_PATH=${other.home} tree b; diff -r --no-dereference a b; test -x b/run.sh`);

beforeAll(async () => {
  [from, to] = await Promise.all([TestProject.make(), emptyProject(NO_REVIEW)]);
  await change(
    from,
    'Files of every kind',
    `mv notes.txt 'größe (1).txt'; ln -s greet.sh link; printf '\\0\\1' > logo; printf 'a\\r\\n' > run.sh; chmod +x run.sh
    touch empty; echo private > secret; echo old > old; aegis add; aegis file-attributes secret local-source-hide=true`,
  );
  await change(from, 'Only here', 'echo again > secret');
  await from.sh('mkdir public; aedist -archive -cd public; aedist -inventory -o public/index.html');
  await once(server.listen(0, '127.0.0.1'), 'listening');
  url = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
});
afterAll(() => void server.close());

it('replays an inventory, and leaves local files at home', async () => {
  const missing = await to.json(`aedist -missing -f ${url}/index.html`);
  expect(missing.map(({ version }: { version: string }) => version)).toEqual(['D001', 'D002']);
  expect(await to.refused(`aedist -replay -f ${url}/none`)).toMatch(/cannot fetch .* answered 404/);
  await to.sh(`aedist -replay -no-trojan -f ${url}/index.html`);
  await sameTrees(to);
  expect(await from.sh('ls a')).not.toMatch(/secret/);
  expect(await to.json(`aedist -missing -f ${url}/index.html`)).toEqual([]);
  expect(await from.refused('aedist -send -c 12')).toMatch(/no files to send/);
});

it('follows a rename and an edit made here, and refuses a cut package whole', async () => {
  await change(to, 'Local', "sed s/one/ONE/ 'größe (1).txt' > mine.txt; rm größe*");
  const sent = await change(from, 'Remote', "sed -i s/seven/SEVEN/ 'größe (1).txt'; printf '\\0\\2' > logo");
  await from.sh(`aedist -send -c ${sent} -o ${to.root}/p.ae`);
  expect(await to.refused('head -c -200 p.ae | aedist -receive')).toMatch(/ends early|cut short/);
  expect(await to.sh('aegis -l outstanding_changes -terse; ls -d demo.C* 2>/dev/null || true')).toBe('');
  await to.sh(`${STEPS} aedist -receive -f p.ae -o n; finish`);
  expect(await to.baselineFile('mine.txt')).toBe('ONE\ntwo\nthree\nfour\nfive\nsix\nSEVEN\n');
  expect((await to.json(`aedist -pending -f ${url}/index.html`)).map(({ brief }: { brief: string }) => brief)).toEqual([
    'Local',
    'Remote',
  ]);
});

it('runs nothing of a package that touches the configuration', async () => {
  const { number } = await from.begin('Suspect');
  await from.sh(`aegis -cp aegis.conf
    echo 'develop_begin_command = "touch ${to.root}/ran"; change_file_command = "touch ${to.root}/ran";' >> aegis.conf
    aerevml -send -c ${number} -o ${to.root}/p.revml`);
  from.cwd = from.root;
  const { status, stderr } = await to.try('aerevml -receive -f p.revml -o n; aegis -cd -c $(cat n) > where');
  expect([status, stderr]).toEqual([0, expect.stringMatching(/Trojan horse/)]);
  expect(to.read(`${to.read('where').trim()}/aegis.conf`)).toMatch(/change_file_command/);
  expect(existsSync(join(to.root, 'ran'))).toBe(false);
});

it('keeps a hidden change at home, with what rests on it', async () => {
  const site = await TestProject.make();
  const hide = 'attribute = [{ name = "aeget:inventory:hide"; value = "true"; }];';
  const hidden = await change(site, 'Hidden', 'echo eight >> notes.txt', hide);
  const held = await change(site, 'Held', 'echo nine >> notes.txt');
  expect(await site.refused(`aedist -send -c ${hidden}`)).toMatch(/marked aeget:inventory:hide/);
  expect(await site.refused(`aepatch -send -c ${held}`)).toMatch(`rests on change ${hidden}`);
  expect(await site.json('aedist -inventory')).toMatchObject([{ version: 'D001' }]);
  expect(await site.refused('aetar -send -bl -o t')).toMatch(`the tree holds edits of change ${hidden}`);
});

it('brings a baseline package up to date with a later one, removals included', async () => {
  const third = await emptyProject(NO_REVIEW);
  const take = `${STEPS} aedist -receive -no-trojan -f b.ae -o n; finish`;
  await from.sh(`aedist -send -bl --at D2 -o ${third.root}/b.ae`);
  await third.sh(take);
  await change(from, 'Tidy', 'rm old');
  await from.sh(`aedist -send -bl -cte=uu -o ${third.root}/b.ae`);
  await third.sh(take);
  await sameTrees(third);
});

it('takes the evidence of a trusted site, and builds nothing', async () => {
  const third = await emptyProject();
  const { key } = await from.json('aegis site status');
  await third.sh(`aegis peer trust ${key}; aedist -replay -f ${from.root}/public/index.html; aegis audit verify`);
  expect(await third.json('aegis list changes')).toMatchObject([
    { state: 'completed', source: 'received' },
    { state: 'completed', source: 'received' },
  ]);
  expect(await third.baselineFile('run.sh')).toBe('a\r\n');
});
