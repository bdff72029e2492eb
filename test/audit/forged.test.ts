// Logs that are correctly hashed and sealed, and wrong all the same.
import { randomBytes } from 'node:crypto';
import { expect, test } from 'vitest';
import { derivedUuid } from '../../events/derived-uuid.js';
import { sha256 } from '../../events/hash.js';
import { changeSetId, revisionId } from '../../events/history/revision.js';
import { fingerprintOf } from '../../events/log/checkpoint.js';
import { DEFAULT_POLICY, DEFAULT_SETTINGS } from '../../events/model/defaults.js';
import { changeSets, changes } from '../../events/model/tables.js';
import { TRUNK } from '../../events/model/types.js';
import { signReceipt } from '../../events/rules/receipts.js';
import { keyPairFromSeed } from '../../events/signing.js';
import { verifyCheckpoint, verifySiteKey } from '../../services/audit/anchors.js';
import { custodyOf } from '../../services/audit/custody.js';
import { reportOf } from '../../services/audit/report.js';
import { entriesFor } from '../../services/storage/content/entries.js';
import { Forge, load } from './forge.js';

const passed = ({ change, digest }) => [{ type: 'ReviewPassed', change, digest, to: 'awaiting_integration' }];
const ended = ({ change, digest }) => [
  { type: 'DevelopEnded', change, digest, to: 'being_reviewed', afterDigest: null },
];

function upToPass(forge: Forge, work?) {
  const steps = forge.develop(work);
  forge.add('bo', steps.review);
  forge.all('cy', steps.integrate.slice(0, -1));
  return steps.integrate.at(-1);
}

/** A peer and this site edit different ends of one file, and the two edits are merged here as `merged`. */
function mergeFromPeer(forge: Forge, merged: string, peer = keyPairFromSeed(randomBytes(32))) {
  const base = 'a\nb\nc\nd\ne\n';
  const ours = 'A\nb\nc\nd\ne\n';
  const theirs = 'a\nb\nc\nd\nE\n';
  const first = forge.complete({ brief: 'Base', files: { f: base } });
  forge.complete({ brief: 'Ours', files: { f: ours } });
  for (const text of [theirs, merged]) forge.blobs.set(sha256(text), Buffer.from(text));
  const known = changes.need(forge.state, first.change).changeSet;
  const old = changeSets.need(forge.state, known);
  const revisions = [{ ...old.revisions[0], blob: sha256(theirs), parents: [revisionId(old.revisions[0])] }];
  const changeSet = { ...old, uuid: derivedUuid('theirs'), revisions, needs: [known] };
  const receipt = signReceipt(peer, {
    changeSet: changeSetId(changeSet),
    tree: sha256('tree'),
    review: 'imported',
    built: false,
    record: 7,
    time: 5,
    exemptions: { test: true, baseline: true, regression: true },
    people: [{ role: 'developer', name: forge.text('dee') }],
  });
  const change = derivedUuid('received', changeSetId(changeSet));
  forge.add('ann', { type: 'TrustSite', site: peer.publicKey, trusted: true });
  forge.all('site', { type: 'ReceiveChangeSet', changeSet, receipts: [receipt] }, { type: 'AcceptTrusted', change });
  const merges = [
    [ours, theirs],
    [theirs, ours],
  ].map(([left, right]) => ({
    base: sha256(base),
    left: sha256(left),
    right: sha256(right),
    result: sha256(merged),
  }));
  return {
    change,
    base: sha256(base),
    record: forge.add('site', { type: 'IntegrateTrusted', change }, { facts: { merges } }),
  };
}

/** The baseline gives every file to ann, who develops them, so that bo's pass is not enough. */
function ownedByAnn(forge: Forge) {
  forge.complete({ brief: 'Owners', files: { CODEOWNERS: '* @ann\n' } });
  return developedUnder(forge, { ownersMustReview: true });
}

function developedUnder(forge: Forge, rules) {
  const settings = { ...DEFAULT_SETTINGS, ...rules };
  forge.add('ann', { type: 'SetSettings', branch: TRUNK, details: forge.text('{}'), settings });
  return forge.develop();
}

const FORGERIES: [name: string, rule: string, forgery: (forge: Forge) => number][] = [
  [
    'a skipped build',
    'no-build',
    (forge) => {
      const steps = forge.begin();
      return forge.add('ann', steps.end, { events: ended(steps) });
    },
  ],
  [
    'owners that CODEOWNERS does not name',
    'wrong-owners',
    (forge) => forge.add('bo', ownedByAnn(forge).review, { facts: { owners: [] } }),
  ],
  [
    'an approval with no owner',
    'wrong-events',
    (forge) => {
      const steps = ownedByAnn(forge);
      const owners = [{ path: 'count.c', accounts: [forge.people.ann.id] }];
      return forge.add('bo', steps.review, { facts: { owners }, events: passed(steps) });
    },
  ],
  [
    'a pass over an open thread',
    'threads-open',
    (forge) => {
      const steps = developedUnder(forge, { threadsMustBeResolved: true });
      const { change, digest } = steps;
      const thread = { text: forge.text('Why?'), place: null, replyTo: null, resolves: false };
      forge.add('cy', { type: 'AddComment', change, digest, ...thread });
      return forge.add('bo', steps.review, { events: passed(steps) });
    },
  ],
  [
    'a review carried with no restack',
    'not-restacking',
    (forge) => {
      const { change, digest } = forge.develop();
      const events = [
        { type: 'ReviewCarried', change, from: sha256('other'), digest, reviewers: [forge.people.bo.id] },
      ];
      return forge.add('cy', { type: 'EndRestack', change, digest }, { events });
    },
  ],
  [
    'a self-review',
    'own-change',
    (forge) => {
      const steps = forge.develop();
      return forge.add('ann', steps.review, { events: passed(steps) });
    },
  ],
  [
    'a role that was never granted',
    'no-role',
    (forge) => {
      const steps = forge.develop();
      return forge.add('cy', steps.review, { events: passed(steps) });
    },
  ],
  [
    'a revoked key',
    'revoked-key',
    (forge) => {
      const steps = forge.develop();
      forge.add('site', { type: 'RevokeKey', key: forge.people.bo.pair.publicKey });
      return forge.add('bo', steps.review);
    },
  ],
  [
    'a test on other content',
    'content-changed',
    (forge) => {
      const [build, tests] = forge.begin().evidence;
      const other = { ...tests, content: sha256('other') };
      forge.add('ann', build);
      return forge.add('ann', other, {
        events: [{ ...other, type: 'TestsRecorded', stage: 'development', complete: false }],
      });
    },
  ],
  [
    'a baseline that is not the sum of its changes',
    'wrong-events',
    (forge) => {
      const lessened = (event) => (event.advances ? { ...event, advances: event.advances.slice(1) } : event);
      return forge.add('cy', upToPass(forge), {
        alter: (record) => ({ ...record, events: record.events.map(lessened) }),
      });
    },
  ],
  [
    'an event that no command asked for',
    'wrong-events',
    (forge) => {
      const steps = forge.develop();
      const extra = { type: 'RoleGranted', branch: TRUNK, account: forge.people.bo.id, role: 'administrator' };
      return forge.add('bo', steps.review, { events: [...passed(steps), extra] });
    },
  ],
  [
    'a signature that the reviewer never made',
    'bad-signature',
    (forge) => {
      const steps = forge.develop();
      const record = forge.add('bo', steps.review, { alter: (old) => ({ ...old, signature: randomBytes(64) }) });
      forge.add('bo', steps.review, { events: passed(steps) });
      return record;
    },
  ],
  [
    'a review with no signature',
    'unsigned',
    (forge) =>
      forge.add('bo', forge.develop().review, { alter: (old) => ({ ...old, key: undefined, signature: undefined }) }),
  ],
  [
    'a record under another name',
    'wrong-actor',
    (forge) => forge.add('bo', forge.develop().review, { alter: (old) => ({ ...old, actor: forge.people.cy.id }) }),
  ],
  [
    'a signed command played twice',
    'repeated-id',
    (forge) => {
      const build = { ...forge.begin().evidence[0], id: derivedUuid('once') };
      forge.add('ann', build);
      return forge.add('ann', build);
    },
  ],
  [
    'a record dated back',
    'broken-chain',
    (forge) => forge.add('bo', forge.develop().review, { alter: (old) => ({ ...old, time: 1 }) }),
  ],
  [
    'gates that the configuration does not give',
    'wrong-policy',
    (forge) => {
      const conf = 'build_command = "make";\nreview_policy_command = "two-reviewers";\n';
      return forge.add('cy', upToPass(forge, { brief: 'Conf', files: { 'aegis.conf': conf } }), {
        facts: { policy: DEFAULT_POLICY },
      });
    },
  ],
  ['a merge that slips a line in', 'wrong-merge', (forge) => mergeFromPeer(forge, 'A\nb\nslipped in\nd\nE\n').record],
  [
    'contents dropped with no erasure',
    'missing-blob',
    (forge) => {
      forge.begin();
      forge.blobs.delete(sha256('int lines;\n'));
      return forge.end.n;
    },
  ],
];

test.each(FORGERIES)('%s is caught, with its record and rule', async (_, rule, forgery) => {
  const forge = new Forge();
  const record = forgery(forge);
  const fault = await load(await forge.bundle()).catch((error) => error);
  expect(fault).toMatchObject({
    record,
    rules: expect.arrayContaining([rule]),
    message: expect.stringContaining(`record ${record} `),
  });
});

test('contents that are not what their hash says are caught', async () => {
  const forge = new Forge();
  forge.complete();
  const swapped = (entry) =>
    entry.hash === sha256('int lines;\n') ? { ...entry, bytes: Buffer.from('int bytes;\n') } : entry;
  const entries = [...forge.blobs.values()].flatMap(entriesFor).map(swapped);
  await expect(load(await forge.bundle({ entries }))).rejects.toThrow(/in the pack at byte \d+, do not match/);
});

test('a true merge holds, shows its custody, and is unchecked once an input is erased', async () => {
  const forge = new Forge();
  const peer = keyPairFromSeed(randomBytes(32));
  const { change, base, record } = mergeFromPeer(forge, 'A\nb\nc\nd\nE\n', peer);
  const history = await load(await forge.bundle());
  expect(history.judged.unchecked).toEqual([]);
  const custody = await custodyOf(history, changes.need(history.state, change));
  expect(custody.receipts).toMatchObject([
    { site: fingerprintOf(peer.publicKey), trusted: true, people: [{ name: 'dee' }] },
  ]);
  expect(custody.steps.at(-1)).toMatchObject({ type: 'IntegrationPassed', signed: 'site' });
  const report = await reportOf(history, { first: 1, last: history.size });
  expect(report.changes.at(-1)).toMatchObject({ site: fingerprintOf(peer.publicKey), developers: ['dee'] });
  forge.add('ann', { type: 'EraseBlob', erased: base, reason: forge.text('why') });
  forge.blobs.delete(base);
  expect((await load(await forge.bundle())).judged.unchecked).toContainEqual({ record, what: 'merge' });
});

test("the report shows an approval by someone whom the change's developer invited", async () => {
  const forge = new Forge();
  forge.add('ann', { type: 'SetRole', branch: TRUNK, account: forge.people.cy.id, role: 'reviewer', held: true });
  const record = forge.add('cy', forge.develop().review);
  const { exceptions } = await reportOf(await load(await forge.bundle()), { first: record, last: record });
  expect(exceptions).toMatchObject([{ kind: 'invited-approver', who: 'cy', change: 'tally.C10' }]);
});

test('the report shows a second key that the site gave to someone', async () => {
  const forge = new Forge();
  const key = keyPairFromSeed(randomBytes(32)).publicKey;
  const record = forge.add('site', {
    type: 'AddKey',
    account: forge.people.bo.id,
    key,
    held: false,
    vouchedBy: 'site',
  });
  const { exceptions } = await reportOf(await load(await forge.bundle()), { first: 1, last: record });
  expect(exceptions.filter(({ detail }) => detail.includes('another key'))).toMatchObject([{ kind: 'staff', record }]);
});

test('a kept checkpoint or key exposes a log that was cut short, rewritten or made elsewhere', async () => {
  const forge = new Forge();
  forge.complete();
  const kept = forge.checkpoint();
  const size = forge.end.n;
  const hold = async (bundle) => verifyCheckpoint(await load(await bundle), kept, 'kept');
  forge.complete({ brief: 'More', files: { more: 'more\n' } });
  expect(await hold(forge.bundle())).toBe(size);
  await expect(hold(forge.bundle({ size: size - 2 }))).rejects.toThrow(`record ${size - 1} is missing`);
  const rewritten = new Forge({ site: forge.site, log: forge.log });
  const stranger = new Forge({ log: forge.log });
  rewritten.complete();
  await expect(hold(rewritten.bundle())).rejects.toThrow('was rewritten');
  await expect(hold(stranger.bundle())).rejects.toThrow('not signed by');
  expect(() => verifySiteKey(stranger.site.publicKey, fingerprintOf(forge.site.publicKey))).toThrow('is not the key');
});

test('a flipped byte anywhere in a bundle fails it, with the place named', async () => {
  const forge = new Forge();
  const bundle = await forge.bundle({ size: 3 });
  for (let at = 0; at < bundle.length; at++) {
    const copy = Buffer.from(bundle);
    copy[at] ^= 1 << (at % 8);
    const { message } = await load(copy).then(
      () => ({ message: 'it held' }),
      (error) => error,
    );
    const [, start, end] = /bytes? (\d+)(?: to (\d+))?/.exec(message) ?? [];
    expect(Number(start), message).toBeLessThanOrEqual(at);
    expect(Number(end ?? Number(start) + 4), message).toBeGreaterThanOrEqual(at);
  }
  await expect(load(bundle.subarray(0, -1))).rejects.toThrow('the seal');
  await expect(load(Buffer.concat([bundle, Buffer.of(0)]))).rejects.toThrow('follows the seal');
});
