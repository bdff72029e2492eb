// What a team's audit says of acts that crossed on a cut link. The tests share two sites, and run in order.
import { beforeAll, expect, test } from 'vitest';
import { Peer } from '../replication/sites.js';
import { join, personAt, sync } from './team.js';

let pune: Peer;
let oslo: Peer;
let rita: Peer;
let sam: Peer;

const exceptionsAt = async (site: Peer) =>
  (await site.json('aegis audit report -p p')).exceptions
    .map(({ kind, who, detail }) => `${kind}: ${who}: ${detail}`)
    .join('\n');

async function whileApart(steps: () => Promise<unknown>) {
  await sync(oslo);
  await oslo.sh('aegis peer pause -p p');
  await steps();
  await oslo.sh('aegis peer resume -p p');
  await sync(oslo);
}

async function integrate({ project, view: { id: change, content, tree } }) {
  const output = (await project.change(change)).files[0].blob;
  const build = { type: 'RecordBuild', change, content, tree, architecture: 'unspecified', passed: true, output };
  await project.act('integrate', [{ type: 'BeginIntegrate', change }, build, { type: 'PassIntegrate', change, tree }]);
}

beforeAll(async () => {
  [pune, oslo] = await Promise.all(['pune', 'oslo'].map((name) => Peer.start(name)));
  await pune.create();
  await join(oslo, pune);
  await sync(oslo);
  [rita, sam] = ['rita', 'sam'].map((name) => personAt(oslo, name));
  await oslo.sh('aegis site invite --user rita; aegis site invite --user sam');
  await sync(oslo);
  await pune.sh('aegis new-reviewer rita sam -p p; aegis new-developer sam -p p; aegis new-integrator sam -p p');
  await pune.sh('aegis project-attributes -p p developers_may_create_changes=true developer_may_review=true');
  await sync(oslo);
});

test("a pass from another site is its author's everywhere, and one that left out local-only files is listed", async () => {
  const made = await pune.develop({ one: '1\n' });
  const { project, view } = made;
  const secret = { ...view.files[0], file: null, path: 'secret', attributes: [['local-source-hide', 'true']] };
  const { file, action, path, mode, usage, attributes, blob, origin } = secret;
  const put = [{ file, action, path, mode, usage, attributes, blob, origin }];
  await project.act('rework', [
    { type: 'UndoEndDevelop', change: view.id },
    { type: 'EditFiles', change: view.id, put, drop: [] },
  ]);
  const { id: change, content, tree, digest } = await project.change(view.id);
  const build = { type: 'RecordBuild', change, content, tree, architecture: 'unspecified', passed: true, output: blob };
  await project.act('end', [build, { type: 'EndDevelop', change, digest }]);
  await sync(oslo);
  await rita.sh(`aegis review-pass -p p -c pune/${view.number}`);
  await sync(oslo);
  await integrate({ project, view: { id: change, content, tree } });
  await sync(oslo);
  await oslo.sh('aeintegratq p');

  expect(await pune.sh('aegis audit log -p p --user rita')).toMatch(/rita +ReviewPassed p pune\/\d+ \(at oslo\)/);
  expect(await pune.sh('aegis audit replay -p p')).toMatch(/the pass by rita at oslo, made \S+, counts/);
  for (const site of [pune, oslo]) {
    expect(await exceptionsAt(site)).toMatch(/^partial-review: rita: .*did not cover its local-only files/m);
    expect((await site.json('aegis log -p p'))[0]).toMatchObject({ developer: 'ann@pune', reviewers: ['rita'] });
  }
  const custody = await oslo.sh(`aegis audit custody -p p -c pune/${view.number}`);
  expect(custody).toContain("only the site's word ties them");
  expect(custody).toMatch(/by rita \[site-held key\], made reviewer by .*, as record \d+ here has it/);
});

test('a fail that came too late is listed at both sites', async () => {
  const made = await pune.develop({ two: '2\n' });
  await whileApart(async () => {
    await rita.sh(`aegis review-fail -p p -c pune/${made.view.number} --reason "It leaks"`);
    await pune.sh(`aegis review-pass -p p -c ${made.view.number}`);
    await integrate({ ...made, view: await made.project.change(made.view.id) });
  });
  await oslo.sh('aeintegratq p');
  for (const site of [pune, oslo])
    expect(await exceptionsAt(site)).toMatch(/^late-fail: rita: .*the fail by rita at oslo, .* too late.*: It leaks/m);
  const name = `pune/${made.view.number}`;
  expect(await pune.json('aegis inbox')).toMatchObject([
    { name, task: 'answer', causes: ['rita failed it, but its integration came first: It leaks'] },
  ]);
  await pune.sh(`aegis comment -p p -c ${name} "I will mend it"`);
  expect(await pune.json('aegis inbox')).toEqual([]);
});

test('what a removed person landed before the news came is listed at both sites', async () => {
  await whileApart(async () => {
    await pune.sh('aegis remove-user sam');
    await sam.commit({ three: '3\n' });
  });
  await pune.sh('aeintegratq p');
  expect(await exceptionsAt(oslo)).toMatch(
    /^removed-person: sam: .*IntegrationPassed here, after sam was removed at pune/m,
  );
  expect(await exceptionsAt(pune)).toMatch(
    /^removed-person: sam: .*it landed at oslo with their PassIntegrate, after sam/m,
  );
});

test('so are a claimed stewardship and a take-over', async () => {
  const { view } = await pune.develop({ four: '4\n' });
  await whileApart(() =>
    oslo.sh(`aegis team claim -p p; aegis new-developer ann@oslo -p p; aegis take-over -p p -c pune/${view.number}`),
  );
  const exceptions = await exceptionsAt(oslo);
  expect(exceptions).toMatch(/^stewardship: .*ann@oslo claimed the stewardship from pune for oslo/m);
  expect(exceptions).toMatch(/^take-over: ann@oslo: taken over from pune/m);
  expect(await exceptionsAt(pune)).toMatch(/^stewardship: /m);
});
