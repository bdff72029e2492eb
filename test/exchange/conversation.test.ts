// A vendor and a maintainer who exchange only files. Each site has an account named ann.
import { beforeAll, expect, test } from 'vitest';
import { Peer } from '../replication/sites.js';
import { readMail } from '../support/read-mail.js';
import { describeWithShared, sharedPath } from '../support/shared.js';
import { describeWithTools } from '../support/tools.js';

let vendor: Peer;
let here: Peer;
let signer: string;

const gitMail = ({
  tag = 'PATCH',
  id = 'first',
  word = 'one',
  path = 'kim.txt',
} = {}) => `From: Kim Lee <kim@example.org>
Date: Tue, 3 Mar 2020 10:00:00 +0100
Subject: [${tag}] Add ${path}
Message-ID: <${id}@example.org>

It was missing.

Reviewed-by: Rae Quinn <rae@example.org>
---
diff --git a/${path} b/${path}
new file mode 100644
--- /dev/null
+++ b/${path}
@@ -0,0 +1,2 @@
+zero
+${word}
`;

/** Returns the number of the change. */
async function receive(program: string, input: string, site = here) {
  const end = program === 'aepatch' ? 'aegis -de $(cat n);' : '';
  return Number(await site.sh(`${program} -receive -p p -f ${input} -o n >&2; ${end} cat n`));
}

const complete = (number: number) =>
  here.sh(`AEGIS_USER=bo aegis -rpass ${number}; aegis -ib ${number}; aefinish -c ${number}`);

async function sent(program: string, { number }: { number: number }) {
  const file = `${vendor.root}/${number}.out`;
  await vendor.sh(`${program} -send -c ${number} -o ${file}`);
  return file;
}

beforeAll(async () => {
  [vendor, here] = await Promise.all([Peer.start('vendor'), Peer.start('here')]);
  await vendor.create();
  vendor.env.AEGIS_PROJECT = 'p';
  await vendor.sh('aegis peer export -p p --all -o news');
  await here.sh(`aegis peer import ${vendor.root}/news --trust`);
  here.env.AEGIS_PROJECT = 'p';
  await here.sh(
    'aegis project-attributes default_test_exemption=true developer_may_integrate=true developer_may_review=true reviewer_may_integrate=true',
  );
  await here.grant('bo', 'reviewer');
  signer = (await here.json('aegis peer list'))[0].fingerprint;
});

const numbers = {};

test('signed evidence names its site, and anything else is a claim that passes no gate', async () => {
  const signed = await vendor.commit({ 'signed.txt': 'signed\n' });
  await here.sh(`aedist -receive -f ${await sent('aedist', signed)}`);
  numbers.signed = (await here.json('aegis log -n 1'))[0].number;
  numbers.claimed = await receive(
    'aerevml',
    await sent('aerevml', await vendor.commit({ 'claimed.txt': 'claimed\n' })),
  );
  expect(await here.json(`aegis show ${numbers.claimed}`)).toMatchObject({ state: 'being_reviewed', reviewers: [] });
  await complete(numbers.claimed);

  const mark = `ann (signed by ${signer.slice(0, 15)})`;
  const log = await here.sh('aegis log -n 2');
  expect(log).toMatch(/, ann \(claimed\), reviewed by ann \(claimed\)\n.*, received by ann, reviewed by bo\n/);
  expect(log).toContain(`, ${mark}, reviewed by ${mark}\n`);
  const [claimed] = await here.json('aeannotate claimed.txt');
  expect(claimed).toMatchObject({ who: 'ann (claimed)', reviewer: 'ann (claimed),bo', receiver: 'ann' });
  expect(await here.sh('aeannotate signed.txt')).toContain(mark);
  expect(await here.sh(`aegis show ${numbers.signed}`)).toContain(`Reviewed elsewhere by ann (signed by ${signer}).`);
  expect(await here.sh(`aegis audit custody -c ${numbers.signed}`)).not.toContain('claim');
});

test("a mail's author, date and reviewer reach custody, the report and a third site", async () => {
  numbers.mailed = await receive('aepatch', here.write('kim.patch', gitMail()));
  await complete(numbers.mailed);
  const author = { name: 'Kim Lee', email: 'kim@example.org', time: Date.UTC(2020, 2, 3, 9), signedBy: null };
  const provenance = { author, reviewers: [{ name: 'Rae Quinn', signedBy: null }], receivedBy: 'ann' };
  expect(await here.sh('aeannotate kim.txt')).toMatch(/2020-03 .* Kim Lee \(claimed\) +Rae Quinn \(claimed\),bo +ann /);
  expect(await here.sh('aegis log --author kim --terse')).toMatch(/^D\d+ Add kim.txt\n$/);
  expect(await here.sh('aegis log --author ann --terse')).not.toContain('kim.txt');
  expect(await here.sh(`aegis audit custody -c ${numbers.mailed}`)).toContain(
    '  author: Kim Lee <kim@example.org> (claimed), 2020-03-03T09:00:00.000Z\n  reviewer: Rae Quinn (claimed)\n',
  );
  const { changes } = await here.json('aegis audit report');
  expect(changes.at(-1)).toMatchObject({ provenance, reviewers: ['bo'] });
  expect(changes.find(({ change }) => change === `p.C${numbers.signed}`)).toMatchObject({
    developers: ['ann'],
    reviewers: ['ann'],
    provenance: { reviewers: [{ name: 'ann', signedBy: { trusted: true } }] },
  });
  for (const format of ['text', 'csv', 'html']) {
    const report = await here.sh(`aegis audit report --format ${format}`);
    for (const words of ['Kim Lee', '2020-03-03T09:00', 'Rae Quinn (claimed); bo', `ann (signed by ${signer})`])
      expect(report, format).toContain(words);
  }

  await here.sh(`aerevml -send -c ${numbers.mailed} -o on.revml`);
  const third = await receive('aerevml', `${here.root}/on.revml`, vendor);
  expect((await vendor.json(`aegis show ${third}`)).provenance).toMatchObject({
    author,
    reviewers: [{ name: 'Rae Quinn' }, { name: 'bo', signedBy: null }],
  });
});

test('a range gives release notes, without what stays at the site', async () => {
  await here.sh('aegis delta-name -delta 2 v1.0');
  const hidden = await here.commit({ 'hidden.txt': 'hidden\n' }, { localOnly: true });
  const { stdout, stderr } = await here.try('aegis log v1.0..');
  expect(stdout).toMatch(
    /^Changes in p after v1.0\n\n\* Add kim.txt\n {2}Kim Lee \(claimed\), 2020-03-03, external improvement, D004\n\n {2}It was missing.\n\n\* Write claimed.txt\n {2}ann \(claimed\), .*D003\n$/,
  );
  expect(stderr).toContain('left out, since they stay at this site: D005');
  expect(await here.json('aegis log 3..4')).toMatchObject([
    {
      brief: 'Add kim.txt',
      description: 'It was missing.',
      author: 'Kim Lee (claimed)',
      cause: 'external_improvement',
    },
  ]);
  const deltas = async (range: string) =>
    (await here.sh(`aegis log ${range} --terse`)).match(/(?<=^D00)\d/gm)?.join('');
  expect(await deltas('D1..D3')).toBe('32');
  expect(await deltas('..v1.0')).toBe('21');
  expect(await deltas('0..1')).toBe('1');
  expect(await deltas(`C${numbers.mailed}..C${hidden.number}`)).toBe('54');
  expect(await deltas('1.. claimed.txt')).toBe('3');
  expect(await deltas('5..')).toBeUndefined();
  expect(await here.refused('aegis log 4..v1.0')).toContain('runs backwards');
  expect(await here.refused('aegis log v0.9..')).toContain('has no delta v0.9');

  await here.sh('aegis new-branch -p p 1');
  await here.commit({ 'branch.txt': 'branch\n' }, { project: 'p.1' });
  expect(await here.sh('aegis log -p p.1 v1.0.. --terse')).toMatch(/^1.D001 .*\nD005 .*\nD004 .*\nD003 .*\n$/);
});

test('a change that came too early says what it waits for, and a peer says why its twin does', async () => {
  const first = await vendor.commit({ 'chain.txt': 'one\n' });
  const second = await vendor.commit({ 'chain.txt': 'two\n' });
  await here.refused(`aerevml -receive -f ${await sent('aerevml', second)}`);
  const { change } = (await here.json('aegis inbox')).find(({ waitsFor }) => waitsFor?.length);
  const why = `the sender's change ${first.number} (${first.uuid}), which is not here`;
  const version = `version 1 of the sender's p change ${second.number}`;
  const status = await here.sh(`aegis status ${change}`);
  expect(status).toContain(`It waits for:\n  ${why}\n`);
  expect(status).toContain(version);
  expect(status).not.toMatch(/aegis build|It still needs/);
  expect(await here.sh('aegis inbox')).toContain(`waits  Write chain.txt  (version 1)\n    for ${why}`);
  expect(await here.sh(`aegis show ${change}`)).toContain(`It waits for ${why}.`);

  await vendor.sh('aegis peer export -p p --all -o news');
  await here.sh(`aegis peer import ${vendor.root}/news`);
  expect(await here.sh('aegis peer list')).toContain(`Change ${change} has the same UUID, and is open here.`);
});

describeWithTools('the reply', ['python3'], () => {
  test('has the verdict and the threads of the version that was reviewed', async () => {
    const path = 'reply.txt';
    const number = await receive('aepatch', here.write('v1.patch', gitMail({ path })));
    expect(await here.refused(`aegis review-mail ${number}`)).toContain('no verdict and no comments');
    const { stderr } = await here.try(
      `aegis comment -c ${number} --on ${path}:2 'Größer?'; aegis -rfail ${number} --reason $'Too small\\nBcc: x@example.org'`,
      { user: 'bo' },
    );
    expect(stderr).toContain(`aegis review-mail -p p -c ${number}`);
    const failed = readMail(await here.sh(`aegis review-mail ${number}`, { user: 'bo' }));
    expect(failed).toMatchObject({
      to: [['Kim Lee', 'kim@example.org']],
      headers: { Subject: `Review failed: your change, version 1: Add ${path}`, 'In-Reply-To': '<first@example.org>' },
      defects: [],
    });
    expect(failed.body).toContain('bo failed the review of your change, version 1.\n\n    Too small\n    Bcc: x');
    expect(failed.body).toContain(`On ${path}, line 2:\n\n> 1 | zero\n> 2 | one\n\n  bo wrote:\n    Größer?\n`);
    expect(failed.body).toContain('git format-patch -v2');

    const next = here.write('v2.patch', gitMail({ path, tag: 'PATCH v2', id: 'second', word: 'two' }));
    expect(await receive('aepatch', next)).toBe(number);
    expect(await here.sh(`aegis review-mail ${number}`)).toMatch(/first@example.org.*A later version has arrived/s);
    await here.sh(`aegis -rpass ${number}; aegis review-mail ${number} --to lists@example.org -o mail`, { user: 'bo' });
    const passed = readMail(here.read('mail'));
    expect(passed).toMatchObject({
      to: [['', 'lists@example.org']],
      headers: { Subject: `Review passed: patch v2: Add ${path}`, 'In-Reply-To': '<second@example.org>' },
    });
    expect(passed.body).toContain('line 2 (in version 1):\n\n> 1 | zero\n> 2 | one\n');
    expect((await here.try(`aegis review-mail ${number} --to 'a@x.org, b@x.org'`)).stderr).toContain('one address');
  });
});

describeWithShared('a package from Aegis 4.25', () => {
  test('names its author and date, and no reviewer', async () => {
    await here.sh('aegis -npr tally -version -; aegis -nd ann -p tally');
    await here.sh(`aedist -receive -p tally -f ${sharedPath('aegis-4.25')}/demo/01.ae -o n`);
    expect((await here.json('aegis show -p tally $(cat n)')).provenance).toEqual({
      author: { name: 'Example Developer', email: 'dev@example.org', time: expect.any(Number), signedBy: null },
      reviewers: [],
      integrator: null,
      receivedBy: 'ann',
    });
  });
});

test('the first author stays a claim when the site that took the change signs for it', async () => {
  await here.sh('aegis peer export -p p --all -o news');
  await vendor.sh(`aegis peer import ${here.root}/news --trust`);
  const all = await vendor.json('aegis list changes');
  expect(all.find(({ source, brief }) => source === 'received' && brief === 'Add kim.txt').provenance).toMatchObject({
    author: { name: 'Kim Lee', signedBy: null },
    reviewers: [{ name: 'bo', signedBy: { trusted: true } }],
  });
});

test("erasing a person reaches a delivery's summary and the author's record", async () => {
  const kim = await here.json("echo 'Kim Lee <kim@example.org>' | aegis erase --containing - --dry-run");
  const { blob } = kim.erased.find(({ place }) => place.startsWith(`the author of p.C${numbers.mailed},`));
  expect(await here.sh(`aegis erase ${blob} --reason Asked`)).toMatch(`the summary of p.C${numbers.mailed},`);
  expect(await here.sh('aegis log kim.txt')).toContain('[erased] (claimed), reviewed by Rae Quinn');
  await here.sh(`for words in 'Kim Lee' kim@example.org 'Rae Quinn'; do
    echo "$words" | aegis erase --containing - --reason Asked || test "$words" != 'Rae Quinn'; done`);
  const all = await here.sh(`aegis log --json; aegis show ${numbers.mailed} --json; aegis audit report --json`);
  expect(all).not.toMatch(/Kim Lee|kim@example|Rae Quinn/);
});
