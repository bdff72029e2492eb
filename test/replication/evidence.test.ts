// A strict hub, a lax site that follows it, and a third beyond that. The tests share the sites, and run in order.
import { beforeAll, expect, test } from 'vitest';
import { TRUNK } from '../../events/model/types.js';
import { uploadOf } from '../../services/client/project.js';
import { EVENTUALLY, Peer } from './sites.js';

const WRITTEN = Date.UTC(1999, 2, 4);

let strict: Peer;
let lax: Peer;
let far: Peer;

async function importAt(site: Peer, path: string) {
  const project = await site.project();
  const upload = uploadOf(Buffer.from(`${path}\n`));
  await project.upload([upload]);
  const brief = project.text(`Old ${path}`);
  const steps = { develop_end: 'peter', review_pass: 'rhea', integrate_pass: 'ivo' };
  const past = Object.entries(steps).map(([what, name]) => ({ what, time: WRITTEN, name: project.text(name) }));
  const texts = { brief, description: brief, attributes: null, author: null, cause: 'internal_improvement' };
  const files = [{ path, mode: 'plain', blob: upload.hash }];
  await project.act('import', {
    type: 'ImportChange',
    branch: TRUNK,
    uuid: crypto.randomUUID(),
    ...texts,
    past,
    files,
  });
}

const waitingAt = async (site: Peer) => (await site.json('aegis peer sync -p p'))[0].waiting;
const exceptionsAt = async (site: Peer) =>
  (await site.json('aegis audit report -p p')).exceptions.map(({ kind, detail }) => `${kind}: ${detail}`).join('\n');

beforeAll(async () => {
  [strict, lax, far] = await Promise.all(['strict', 'lax', 'far'].map((name) => Peer.start(name)));
  await strict.create();
  await importAt(strict, 'old');
  await strict.commit({ one: '1\n' });
  await strict.sh('aegis project-attributes -p p developer_may_review=false');
  await lax.follow(strict);
  await lax.sh('aegis peer sync -p p');
});

test('a new site gets the history that the rules have since outgrown, with its people and dates', async () => {
  expect(await lax.tree()).toBe(await strict.tree());
  const order = async (site: Peer) => (await site.json('aegis log -p p')).map(({ brief }) => brief);
  expect((await order(lax)).indexOf('Write one')).toBe(0);
  await lax.sh('aegis project-attributes -p p developer_may_review=true');
  await far.follow(lax);
  const { fingerprint } = (await lax.peers()).find(({ name }) => name === 'strict');
  const [{ why }] = await waitingAt(far);
  expect(why).toContain(`aegis peer trust ${fingerprint} -p p`);
  expect(await far.refused('aegis peer trust SHA256:nobody -p p')).toContain('has no peer SHA256:nobody');
  await far.sh(`aegis peer trust ${fingerprint} -p p`);
  expect(await waitingAt(far)).toEqual([]);
  expect(await far.sh('aegis log -p p')).toMatch(/Mar {2}4 00:00:00 1999, peter .*reviewed by rhea.*\n +received\n/);
  expect(await far.sh('aegis file-history -p p old')).toMatch(/1999-03-04 peter .*\/rhea/);
  const entry = (await far.json('aegis log -p p')).find(({ brief }) => brief === 'Old old');
  expect(entry).toMatchObject({ developer: 'peter', time: WRITTEN });
  expect(await far.sh('aeannotate -p p old')).toMatch(/1999-03 .*peter.*rhea/);
});

test('a self-reviewed arrival waits, says why, and enters once an administrator accepts it', async () => {
  await lax.commit({ two: '2\n' });
  await lax.sh('aegis peer sync -p p');
  const [{ change, why }] = await waitingAt(strict);
  const cause = 'Only its own developer reviewed it, and developer_may_review is false here.';
  expect(why).toBe(`${cause} An administrator may accept it as it is: aegis accept -p p -c ${change}`);
  expect(await strict.sh(`aegis status -p p -c ${change}`)).toContain(cause);
  expect(await strict.sh('aegis inbox')).toContain(cause);
  expect(await strict.refused(`aegis accept -p p -c ${change}`, { user: 'bob' })).toMatch(/administrator|no role/);
  expect(await strict.refused('aegis accept -p p')).toContain('or give --all');
  await strict.sh(`aegis accept -p p -c ${change} --reason "Agreed by telephone"`);
  expect(await strict.files()).toHaveProperty('two');
  const custody = await strict.sh(`aegis audit custody -p p -c ${change}`);
  expect(custody).toContain('their digest is that of this change set');
  expect(custody).toMatch(/review pass of \w+ by ann \[[\w -]+\], made reviewer by ann/);
});

test('what is imported after the two joined needs that act too', async () => {
  await importAt(lax, 'late');
  await importAt(lax, 'later');
  await lax.sh('aegis peer sync -p p');
  expect((await waitingAt(strict)).map(({ why }) => why)).toEqual(Array(2).fill(expect.stringContaining('imported')));
  await strict.sh('aegis accept -p p --all');
  expect(await strict.tree()).toBe(await lax.tree());
});

test('a check that this site requires is asked for, and one reported here is enough', async () => {
  await strict.sh(
    `aegis project-attributes -p p developer_may_review=true 'required_checks=[{ name = "ci"; before = review_pass; }]'`,
  );
  await lax.commit({ three: '3\n' });
  await lax.sh('aegis peer sync -p p');
  const [{ why, next }] = await waitingAt(strict);
  expect(why).toContain('ci');
  await strict.sh(next.replace(/ {3}\(.*/, ''));
  await expect.poll(() => strict.files(), EVENTUALLY).toHaveProperty('three');
});

test("the report has a peer's self-review, waiver and site-held keys, and the acceptances", async () => {
  await strict.sh(`aegis project-attributes -p p 'required_checks=[]'`);
  await lax.sh('aegis project-attributes -p p new_test_required=true default_test_exemption=false');
  await lax.sh('aegis new-developer bob -p p; aegis new-reviewer bob -p p; aegis new-integrator bob -p p');
  await lax.sh('aegis project-attributes -p p developers_may_create_changes=true');
  const finish = 'aegis checkout -p p w; cd w; aegis start Notes; echo a >notes; aefinish --no-new-test "Only prose"';
  await lax.sh(finish, { user: 'bob' });
  await lax.sh('aegis peer sync -p p');
  expect(await waitingAt(strict)).toEqual([]);
  const exceptions = await exceptionsAt(strict);
  expect(exceptions).toMatch(/^self-review: at SHA256:\S+, a self-review: passed by bob/m);
  expect(exceptions).toMatch(/^exemption: at SHA256:\S+, the new test was waived: Only prose/m);
  expect(exceptions).toMatch(/^site-signed: at SHA256:\S+, acts of bob signed with a site-held key: 4/m);
  expect(exceptions).toMatch(/^accepted: an administrator accepted p.C\d+, .*: Agreed by telephone/m);
  expect(exceptions).toMatch(/^accepted: changes let in short of this site's rules, .*accepted it: 2/m);
  expect(await strict.sh('aegis peer export -p p --all --dry-run')).toContain('Only prose');
});

test('a reviewer at another site is an owner by their name', async () => {
  await strict.commit({ CODEOWNERS: '/anns @ann\n/carls @carl\n' });
  await strict.sh('aegis project-attributes -p p owners_must_review=true');
  await lax.sh(
    'aegis project-attributes -p p new_test_required=false default_test_exemption=true; aegis peer sync -p p',
  );
  await lax.commit({ anns: 'a\n' });
  await lax.commit({ carls: 'c\n' });
  await lax.sh('aegis peer sync -p p');
  expect(await waitingAt(strict)).toMatchObject([{ why: expect.stringContaining('No owner of carls passed it') }]);
  expect(await strict.files()).toHaveProperty('anns');
  await strict.sh('aegis audit verify -p p');
});
