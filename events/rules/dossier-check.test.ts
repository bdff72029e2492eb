import { describe, expect, test } from 'vitest';
import {
  editedFile,
  editFiles,
  endDevelop,
  importedFile,
  LOCAL_ONLY,
  newFile,
  passReview,
  recordBuild,
  recordCheck,
  removedFile,
  step,
} from '../../test/support/rules/commands.js';
import { given } from '../../test/support/rules/given.js';
import {
  ADMIN,
  BRANCH,
  CHECKER,
  DEV,
  hashFor,
  INTEGRATOR,
  OTHER_CHANGE,
  OUTSIDER,
  PEER_KEY,
  REVIEWER,
  SITE,
  TEXT,
  UNKNOWN,
  WRONG_HASH,
} from '../../test/support/rules/names.js';
import { changeFor, lastOffered, receive } from '../../test/support/rules/peer.js';
import { staffed } from '../../test/support/rules/project.js';
import { readAct } from '../commands/acts.js';
import { MAX_RECEIPT_LENGTH } from '../commands/parts.js';
import { blobsOf } from '../replication/offer.js';
import { checkReceiptAhead, signReceipt } from './receipts.js';

const sender = staffed()
  .signing({ held: [DEV] })
  .granting(OUTSIDER, 'reviewer');
const made = sender.developed().after(CHECKER, recordCheck()).after(OUTSIDER, passReview()).integrate();
const { set, receipts, evidence } = lastOffered(made);
const typesOf = (acts) => acts.map((act) => readAct(act).command.type);
const RECORDED = ['ChangeSetRecorded', 'ReceiptsAdded', 'ChangeReceived'];

describe('the evidence in a receipt', () => {
  test('has the signed acts, the kinds of key, the grants and the names', async () => {
    expect(typesOf(evidence.acts)).toEqual(['EndDevelop', 'RecordCheck', 'PassReview', 'PassIntegrate']);
    expect(evidence.signers.filter(({ held }) => held)).toMatchObject([{ account: DEV }]);
    expect(evidence.grants.filter(({ act }) => act)).toMatchObject([{ account: OUTSIDER, role: 'reviewer' }]);
    expect([...blobsOf([{ kind: 'change-set', receipts }])]).toContain(hashFor(CHECKER));
    const here = staffed();
    await checkReceiptAhead(here.state, receipts[0]);
    given(here).when(SITE, receive(set, receipts)).thenEventTypes(RECORDED);
  });

  test("has the developer's request and the runner's submission of a change that was tried", () => {
    const tried = sender
      .developing()
      .after(DEV, (past) => step('RequestTry', { content: past.content() }))
      .after(INTEGRATOR, (past) => step('BeginTry', { digest: past.digest() }))
      .after(INTEGRATOR, recordBuild())
      .after(INTEGRATOR, (past) => step('EndTry', { digest: past.digest() }))
      .after(REVIEWER, passReview());
    const offered = lastOffered(tried.integrate());
    expect(typesOf(offered.evidence.acts)).toEqual(['RequestTry', 'EndTry', 'PassReview', 'PassIntegrate']);
    expect(offered.evidence.developers).toEqual([DEV]);
    expect(staffed().trusting().received(offered.set, offered.receipts).row(offered.change).state).toBe('completed');
  });

  test('is the same whenever it is offered', () => {
    expect(lastOffered(made.revoking(OUTSIDER, 'reviewer')).receipts).toEqual(receipts);
  });

  test("gives the digest's inputs for renames and removals, and for the end of a branch", () => {
    const base = (past) => past.imported([importedFile('a.c', 'a'), importedFile('b.c', 'b')], { uuid: UNKNOWN });
    const files = [editedFile('a.c', 'a', { path: 'c.c' }), removedFile('b.c')];
    const moved = lastOffered(base(sender).completed({ files }));
    expect(moved.evidence.inputs).toEqual({ unusual: [[1, 'modify', 'a.c']], others: [] });
    given(base(staffed())).when(SITE, receive(moved.set, moved.receipts)).thenEventTypes(RECORDED);
    const ended = lastOffered(sender.branched().completed({ branch: BRANCH }).ended(BRANCH));
    expect(ended.evidence.inputs).not.toBeNull();
  });

  test('gives them for a file that is made transparent', () => {
    const onBranch = { branch: BRANCH };
    const base = (past) =>
      past
        .imported([importedFile('a.c', 'trunk')], { uuid: UNKNOWN })
        .branched()
        .imported([importedFile('a.c', 'branch')], { ...onBranch, uuid: OTHER_CHANGE });
    const files = [editedFile('a.c', 'trunk', { action: 'transparent' }), newFile('b.c')];
    const cleared = lastOffered(base(sender).completed({ ...onBranch, files }));
    expect(cleared.evidence.inputs).not.toBeNull();
    given(base(staffed())).when(SITE, receive(cleared.set, cleared.receipts)).thenEventTypes(RECORDED);
  });

  test('has the pass that a restack carried, which counts at another site', () => {
    const below = { change: OTHER_CHANGE };
    const restack = (type) => (past) => step(type, { digest: past.digest() });
    const lower = sender
      .approved(below)
      .approved({ after: OTHER_CHANGE, files: [editedFile('main.c', 'more')] })
      .after(DEV, step('UndoEndDevelop', below))
      .after(DEV, editFiles([newFile('main.c', 'reworked')], below))
      .after(DEV, recordBuild(below))
      .after(DEV, endDevelop(below))
      .after(REVIEWER, passReview(below))
      .merging('main.c', 'more', 'reworked', 'both')
      .after(INTEGRATOR, restack('BeginRestack'))
      .after(INTEGRATOR, recordBuild())
      .after(INTEGRATOR, restack('EndRestack'))
      .integrate(OTHER_CHANGE);
    const first = lastOffered(lower);
    const second = lastOffered(lower.integrate());
    expect(typesOf(second.evidence.acts)).toEqual(['EndDevelop', 'EndRestack', 'PassReview', 'PassIntegrate']);
    expect(second.evidence).toMatchObject({ carried: [expect.any(String)], partial: [] });
    const here = staffed().trusting().received(first.set, first.receipts).received(second.set, second.receipts);
    expect(here.row(second.change).state).toBe('completed');
  });

  test('replaces the same receipt from before an upgrade, in either order', () => {
    const bare = signReceipt(PEER_KEY, { ...JSON.parse(receipts[0].text), evidence: undefined });
    const strict = staffed({ requiredChecks: [{ name: 'ci', before: 'review_pass' }] }).trusting();
    const stateWith = (...all) => strict.received(set, all).row(changeFor(set)).state;
    expect([stateWith(bare), stateWith(bare, ...receipts), stateWith(...receipts, bare)]).toEqual([
      'being_reviewed',
      'completed',
      'completed',
    ]);
  });

  test('gives no inputs if a file is local-only', () => {
    const files = [newFile('main.c'), newFile('secret.c', 'x', { attributes: LOCAL_ONLY })];
    const partial = lastOffered(sender.completed({ files }));
    expect(partial.evidence.inputs).toBeNull();
    expect(partial.receipts[0].text).not.toMatch(new RegExp(`secret|${hashFor('x')}`));
    given(staffed()).when(SITE, receive(partial.set, partial.receipts)).thenEventTypes(RECORDED);
  });

  test('leaves out the checks that are not required, rather than outgrow what the first release takes', () => {
    let past = staffed({ requiredChecks: [{ name: 'c0', before: 'integrate_pass' }] })
      .signing()
      .approved();
    const check = recordCheck()(past);
    for (let index = 0; index < 120; index++) past = past.after(CHECKER, { ...check, check: `c${index}` });
    const large = lastOffered(past.integrate());
    expect(large.receipts[0].text.length).toBeLessThan(MAX_RECEIPT_LENGTH);
    expect(typesOf(large.evidence.acts)).toEqual(['EndDevelop', 'RecordCheck', 'PassReview', 'PassIntegrate']);
  });

  test('imported history has none, and names its people with their times', () => {
    const past = ['develop_end', 'review_pass', 'integrate_pass'].map((what, time) => ({ what, time, name: TEXT }));
    const imported = lastOffered(sender.imported([importedFile('a.c', 'a')], { past }));
    expect(imported.evidence).toBeUndefined();
    expect(JSON.parse(imported.receipts[0].text).people).toEqual(
      ['developer', 'reviewer', 'integrator'].map((role, time) => ({ role, name: TEXT, time })),
    );
  });
});

describe('evidence that the sending site altered is refused', () => {
  const pass = (dossier) => dossier.acts[2];
  const other = lastOffered(sender.completed({ files: [newFile('other.c')] })).evidence;
  const alterations = {
    'a PassReview is not signed by its actor': [
      (dossier) => Object.assign(pass(dossier), { text: pass(dossier).text.replace(OUTSIDER, REVIEWER) }),
      (dossier) => Object.assign(pass(dossier), { signature: dossier.acts[0].signature }),
      (dossier) => Object.assign(dossier.signers[pass(dossier).signer], { site: PEER_KEY.publicKey }),
    ],
    'a SetRole is not signed by its actor': [
      (dossier) => Object.assign(dossier.grants.find(({ act }) => act).act, { signature: pass(dossier).signature }),
    ],
    'a SetRole is about something else': [
      (dossier) => dossier.grants.push({ ...dossier.grants.find(({ act }) => act), account: DEV }),
    ],
    'a PassReview is about something else': [
      (dossier) => Object.assign(dossier, { ...other, digest: dossier.digest, content: dossier.content }),
    ],
    'a RecordCheck is about something else': [
      (dossier) => Object.assign(dossier, { inputs: null, content: WRONG_HASH }),
    ],
    'its digest is not that of the change set': [
      (dossier) => Object.assign(dossier, other),
      (dossier) => Object.assign(dossier, { waiver: TEXT }),
    ],
    'the actor of a PassReview has no role for it': [
      (dossier) => Object.assign(dossier, { grants: dossier.grants.filter(({ role }) => role !== 'reviewer') }),
    ],
    'the actor of a SetRole has no name': [
      (dossier) => Object.assign(dossier, { people: dossier.people.filter(({ account }) => account !== ADMIN) }),
    ],
    'an act cannot be read': [
      (dossier) => Object.assign(pass(dossier), { text: '{' }),
      (dossier) => Object.assign(pass(dossier), { signer: 99 }),
    ],
    'it cannot be read': [(dossier) => Object.assign(dossier, { acts: 5 })],
  };

  test.each(Object.entries(alterations))('%s', (fault, ways) => {
    for (const alter of ways) {
      const receipt = JSON.parse(receipts[0].text);
      alter(receipt.evidence);
      const forged = [signReceipt(PEER_KEY, receipt)];
      given(staffed())
        .when(SITE, receive(set, forged))
        .thenRefused([{ code: 'bad-evidence', fault }]);
      given(staffed().received(set))
        .when(SITE, { type: 'ReceiveReceipts', receipts: forged })
        .thenRefused([{ code: 'bad-evidence', fault }]);
    }
  });
});
