// What a receive makes of packages that are reworked, early, late or crossed. M maintains a project, and V starts from its
// baseline. They have no link.
import { randomUUID } from 'node:crypto';
import { beforeAll, expect, test } from 'vitest';
import { TRUNK } from '../../events/model/types.js';
import { originalUuids } from '../../services/reader/change-attributes.js';
import { Peer } from '../replication/sites.js';

let m: Peer;
let v: Peer;

const lines = (edits = {}) => Array.from({ length: 20 }, (_, at) => `${edits[at + 1] ?? `line ${at + 1}`}\n`).join('');

const STEPS = `export AEGIS_PROJECT=p
land() { for c; do
  test "$(aesub -c $c '$state')" != being_developed || aefinish -c $c
  aegis -rpass $c; aegis -ib $c; aefinish -c $c
done; }
inside() { cd "$(aegis -cd -terse -c $1)"; }
`;

const at = (site: Peer, script: string) => site.sh(STEPS + script);
const mail = (name: string) => `${m.root}/${name}`;

/** Returns the exit status and the messages, and the change that the input went into. */
async function receive(site: Peer, program: string, name: string, options = '') {
  const result = await site.try(`: > n; ${program} -receive -p p -f ${mail(name)} -o n ${options}`);
  return { ...result, number: Number(site.read('n')) };
}

async function changeAt(site: Peer, number: number) {
  const project = await site.project();
  const changes = await project.query('changes', { branch: project.branch.id });
  return project.change(changes.find((change) => change.number === number).id);
}

/** Makes a change at V in a real work area, and leaves it in review. */
async function writeAtV(number: number, script: string, after?: number) {
  const project = await v.project();
  const brief = project.text(`Change ${number}`);
  const texts = { brief, description: brief, attributes: null, author: null, cause: 'internal_improvement' };
  const below = after && (await changeAt(v, after)).id;
  await project.act('make it', {
    type: 'CreateChange',
    id: randomUUID(),
    branch: TRUNK,
    number,
    ...texts,
    after: below,
  });
  await at(v, `aegis -db ${number} -dir $PWD/c${number}; cd c${number}; ${script}; aefinish`);
}

beforeAll(async () => {
  [m, v] = await Promise.all([Peer.start('m'), Peer.start('v')]);
  await Promise.all([m.create(), v.create()]);
  await m.commit({ a: lines(), b: lines(), TODO: lines(), old: 'old\n' });
  await at(m, 'aedist -send -bl -o base.ae');
  await at(v, `aedist -receive -no-trojan -f ${mail('base.ae')} -o n; land $(cat n)`);
});

test('a reworked change is the next version of the one that failed, and keeps what was fixed here', async () => {
  await writeAtV(30, "sed -i '1s/.*/first try/' a; echo draft > draft; aegis add draft; aegis -rm old");
  await at(v, `aedist -send -c 30 -o ${mail('v1.ae')}`);
  expect(await receive(m, 'aedist', 'v1.ae')).toMatchObject({ status: 0, number: 30 });
  await at(
    m,
    `aegis -rfail 30 -reason 'Not yet'; echo 'brief_description = "Ours";' | aegis -ca 30 -f -; aegis -ca 30 ticket=7
  inside 30; sed -i '20s/.*/fixed here/' a`,
  );
  await at(
    v,
    `cd c30; aegis -deu; sed -i '1s/.*/second try/' a; aegis -nfu draft; aefinish; aerevml -send -o ${mail('v2.xml')}`,
  );

  const next = await receive(m, 'aerevml', 'v2.xml', '-trojan');
  expect(next).toMatchObject({ status: 0, number: 30, stderr: expect.stringContaining('next version, number 2') });
  expect((await receive(m, 'aerevml', 'v2.xml')).stderr).toContain('is taken on from where it stopped');
  expect((await receive(m, 'aedist', 'v1.ae')).stderr).toContain('a later version is here already');
  expect(await changeAt(m, 30)).toMatchObject({ brief: 'Ours', attributes: expect.arrayContaining([['ticket', '7']]) });
  await at(m, 'land 30');
  expect(await m.files()).toEqual({ a: lines({ 1: 'second try', 20: 'fixed here' }), b: lines(), TODO: lines() });
});

test('against a completed change, another version is refused with the difference, which can then be taken', async () => {
  await at(v, `cd c30; aegis -deu; sed -i '10s/.*/too late/' a; aefinish; aedist -send -o ${mail('v3.ae')}; land 30`);
  const refused = await receive(m, 'aedist', 'v3.ae');
  expect(refused.status).toBe(1);
  expect(refused.stderr).toMatch(/differs from change 30, which has its UUID[\s\S]*\+too late/);
  await at(m, `land ${(await receive(m, 'aedist', 'v3.ae', '-ignore-uuid')).number}`);
  expect((await m.files()).a).toBe(lines({ 1: 'second try', 10: 'too late', 20: 'fixed here' }));
});

test('a change that comes early names what it needs, and is placed when that comes', async () => {
  await writeAtV(42, 'echo one > new; aegis add');
  await at(v, 'land 42');
  await writeAtV(43, 'echo two >> new');
  await at(v, `land 43; aedist -send -c 42 -o ${mail('42.ae')}; aepatch -send -c 43 -o ${mail('43.patch')}`);

  const early = await receive(m, 'aepatch', '43.patch');
  expect(early).toMatchObject({ status: 1, stderr: expect.stringMatching(/43 needs the sender's change 42/) });
  expect(await (await m.project()).query('runs', { change: (await changeAt(m, 43)).id })).toEqual([]);
  expect((await receive(m, 'aedist', '42.ae')).stderr).toContain('has what it waited for, and is stacked on change 42');
  await at(m, 'land 42 43');
  expect((await m.files()).new).toBe('one\ntwo\n');
});

test('a change that undoes one which has yet to come waits for it, although its file is the same here', async () => {
  const before = await m.files();
  await v.commit({ b: lines({ 7: 'a mistake' }) }, { number: 45 });
  await v.commit({ b: lines() }, { number: 46 });
  await at(v, `for c in 45 46; do aedist -send -c $c -o ${mail('$c.ae')}; done`);
  expect((await receive(m, 'aedist', '46.ae')).stderr).toContain("46 needs the sender's change 45");
  await receive(m, 'aedist', '45.ae');
  await at(m, 'land 45 46');
  expect(await m.files()).toEqual(before);
});

test('a stack with a rename arrives as a stack, one package at a time', async () => {
  await writeAtV(50, "sed -i '2s/.*/lowest/' b");
  await writeAtV(51, "aegis -mv b c; sed -i '3s/.*/middle/' c", 50);
  await writeAtV(52, "sed -i '2s/.*/highest/' c", 51);
  for (const number of [50, 51, 52]) {
    await at(v, `aedist -send -c ${number} -o ${mail('stack.ae')}`);
    expect(await receive(m, 'aedist', 'stack.ae')).toMatchObject({ status: 0, number });
  }
  expect((await changeAt(m, 52)).after.number).toBe(51);
  await Promise.all([m, v].map((site) => at(site, 'land 50 51 52')));
  expect(await m.files()).toMatchObject({ c: lines({ 2: 'highest', 3: 'middle' }) });
  expect(await m.files()).not.toHaveProperty('b');
});

test("a baseline's removal spares another file of that name, and conflicts with an edit", async () => {
  await m.commit({ notes: "M's\n" });
  await m.commit({ notes: null, TODO: null });
  await v.commit({ notes: "V's\n", TODO: lines({ 5: 'still to do' }) });
  await at(m, 'aedist -send -bl -o later.ae');

  const tree = await receive(v, 'aedist', 'later.ae', '-no-trojan');
  expect(tree).toMatchObject({ status: 1, stderr: expect.stringMatching(/TODO has a conflict/) });
  await at(v, `inside ${tree.number}; aegis resolve TODO --ours; land ${tree.number}`);
  expect(await v.files()).toEqual({ ...(await m.files()), notes: "V's\n", TODO: lines({ 5: 'still to do' }) });
});

test("a vendor's next tarball merges with a local fix, and neither an older one nor our own undoes an edit", async () => {
  for (const [release, edits] of [
    [1, {}],
    [2, { 20: 'from the vendor' }],
    [3, {}],
  ]) {
    m.write('lib/code', lines(edits));
    await m.sh(`tar -czf lib-${release}.tgz --mtime=202${release}-01-01 lib`);
  }
  await at(m, `land ${(await receive(m, 'aetar', 'lib-1.tgz')).number}; aetar -send -bl -o own.tgz`);
  await m.commit({ 'lib/code': lines({ 1: 'our fix' }) });
  await at(m, `land ${(await receive(m, 'aetar', 'lib-2.tgz')).number}`);
  const merged = await m.files();
  expect(merged['lib/code']).toBe(lines({ 1: 'our fix', 20: 'from the vendor' }));

  for (const late of ['lib-1.tgz', 'own.tgz']) expect((await receive(m, 'aetar', late)).number, late).toBe(0);
  expect(await m.files()).toEqual(merged);

  await at(m, `land ${(await receive(m, 'aetar', 'lib-3.tgz')).number}`);
  expect((await m.files())['lib/code'], 'after a release that takes an edit back').toBe(lines({ 1: 'our fix' }));

  const { delta } = (await m.project()).branch;
  await at(m, `land ${(await receive(m, 'aetar', 'own.tgz', `-delta ${delta}`)).number}`);
  expect((await m.files())['lib/code'], 'after an archive that was to replace the files').toBe(lines());
});

test('a baseline of more changes than an attribute can list is taken', async () => {
  const uuids = Array.from({ length: 30_000 }, () => randomUUID());
  await m.develop({ big: 'big\n' }, { number: 80 });
  const listed = uuids.map((uuid) => `<attribute><name>User-original-UUID</name><value>${uuid}</value></attribute>`);
  const sent = await at(m, 'aerevml -send -c 80 -cte none -no-compress');
  m.write('huge.xml', sent.replace('<attribute>', `${listed.join('')}$&`));
  const { number, stderr } = await receive(v, 'aerevml', 'huge.xml', '-trojan');
  expect(stderr).toContain('nothing of it has been run');
  expect(originalUuids(await changeAt(v, number))).toEqual(uuids.slice(-15_000));
});
