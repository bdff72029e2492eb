// A site's own receipt as it leaves: with the evidence behind the change, or the people of imported history.
import { MAX_RECEIPT_LENGTH } from '../commands/parts.js';
import type { Hash } from '../hash.js';
import { basisOf } from '../history/basis.js';
import { digestInputsOf, digestsFrom } from '../history/digest-inputs.js';
import { acceptanceOf } from '../history/trust.js';
import { defaultExemptions } from '../model/defaults.js';
import { changeDigest, contentDigest } from '../model/digest.js';
import type { Dossier } from '../model/dossier.js';
import { waiverRecords } from '../model/grounds.js';
import { isAmong } from '../model/lookups.js';
import * as rows from '../model/tables.js';
import { isSubmission, ofKind, type TransitionKind } from '../model/transitions.js';
import type { ChangeSet, Receipt, Role, SignedReceipt } from '../model/types.js';
import { signReceipt } from '../rules/receipts.js';
import type { KeyPair } from '../signing.js';
import type { State } from '../state/store.js';
import type { LeavingSet } from '../way-out/change-sets.js';
import type { WayOut } from '../way-out/way-out.js';
import { ActCollector } from './dossier-acts.js';

type OwnReceipt = Omit<Receipt, 'v' | 'site'>;

/** The room that the site's key and the version take in the text. */
const HEAD_LENGTH = 100;
const MAX_PAST_REVIEWERS = 20;

/** The digests that restacks led from, to this one. */
function carriedTo({ history }: rows.Change, digest: Hash): Hash[] {
  const chain = [digest];
  for (const step of history.toReversed())
    if (step.carriedFrom !== undefined && step.digest === chain.at(-1)) chain.push(step.carriedFrom);
  return chain.slice(1);
}

/** The latest report of each person on each check, for the content or the tree that was integrated. */
function checksBehind(state: State, change: rows.Change, content: Hash, tree: Hash): rows.Check[] {
  // What was reported on a proposal comes with its home's receipt.
  const arrival = change.history.findLast(ofKind('receive'))?.record ?? 0;
  const bases = [change.basis, basisOf(state, change)];
  return (rows.checks.get(state, change.id) ?? []).filter(
    (check) =>
      check.record > arrival && check.content === content && (check.tree === tree || bases.includes(check.basis)),
  );
}

/** Undefined if nobody here acted on the change, or if a pass cannot be shown. */
function dossierOf(
  state: State,
  change: rows.Change,
  { tree }: OwnReceipt,
  keep: (checks: rows.Check[]) => rows.Check[],
): Dossier | undefined {
  const { history, exemptions, waiver, emergency } = change;
  const files = rows.changeFiles.get(state, change.id) ?? [];
  const digest = changeDigest(change, files);
  const content = contentDigest(files);
  const carried = carriedTo(change, digest);
  const acts = new ActCollector(state, change.branch);
  const signedFor: Hash[] = [];

  if (change.source === 'local') {
    acts.add(change.pushed && { record: change.pushed.request }, 'RequestTry');
    acts.add(history.findLast(ofKind('develop_end')), 'EndDevelop', 'EndTry');
    const submission = history.findLast(isSubmission);
    if (submission?.kind === 'restack_end') acts.add(submission, 'EndRestack', 'EndDevelop');
    const waived = waiverRecords.get(state, change.id);
    if (waiver !== null && waived !== undefined) acts.add({ record: waived }, 'WaiveNewTest');
  }
  for (const check of keep(checksBehind(state, change, content, tree)))
    signedFor.push(acts.add(check, 'RecordCheck')?.content ?? content);
  for (const reviewer of new Set(change.reviewers)) {
    const pass = history.findLast((step) => step.who === reviewer && ofKind('review_pass', 'owed_review_pass')(step));
    if (![digest, ...carried].some((each) => each === pass?.digest)) continue;
    const signed = acts.add(pass, 'PassReview');
    if (signed === undefined) return undefined;
    signedFor.push(signed.digest);
  }
  if (emergency !== null) acts.add(history.findLast(ofKind('integrate_begin')), 'BeginIntegrate');
  acts.add(history.findLast(ofKind('integrate_pass')), 'PassIntegrate');
  if (change.source === 'received') acts.add(acceptanceOf(state, change.changeSet), 'AcceptArrivals');

  const collected = acts.collected(change.developers);
  if (collected.acts.length === 0) return undefined;
  const aliases = collected.signers.map(({ account }) => account).filter((id) => isAmong(state, change.developers, id));
  return {
    digest,
    content,
    inputs: null,
    carried,
    partial: [...new Set(signedFor)].filter((each) => ![digest, content, ...carried].includes(each)),
    exemptions,
    byDefault: defaultExemptions(rows.branches.need(state, change.branch).settings, change.cause, false),
    waiver,
    emergency: emergency && { reason: emergency.reason, gates: emergency.gates },
    openThreads: rows.openThreadCounts.get(state, change.id) ?? 0,
    developers: [...new Set([...change.developers, ...aliases])],
    ...collected,
  };
}

/** The inputs go only if every file may leave just as it is. */
function withInputs(state: State, wayOut: WayOut, change: rows.Change, set: ChangeSet, dossier: Dossier): Dossier {
  const files = rows.changeFiles.get(state, change.id) ?? [];
  const leaving = wayOut.filesOf({ files });
  if (files.some((file, index) => file !== leaving[index])) return dossier;
  const inputs = digestInputsOf(set, files);
  return digestsFrom(set, inputs, dossier).digest === dossier.digest ? { ...dossier, inputs } : dossier;
}

/** Those whom the old system names, each with the time of their last such step. */
function pastPeople({ history }: rows.Change): Receipt['people'] {
  const past = history.filter(({ name }) => name !== undefined);
  const latest = (...kinds: TransitionKind[]) => past.findLast(ofKind(...kinds));
  const submitted = latest('develop_end') ?? latest('develop_begin', 'new_change');
  const passes = past.slice(submitted ? past.indexOf(submitted) : 0).filter(ofKind('review_pass'));
  const named = (role: Role, step: (typeof past)[number] | undefined) =>
    step?.name === undefined ? [] : [{ role, name: step.name, time: step.time }];
  return [
    ...named('developer', submitted),
    ...passes.slice(-MAX_PAST_REVIEWERS).flatMap((step) => named('reviewer', step)),
    ...named('integrator', latest('integrate_pass')),
  ];
}

const latestOfEach = (checks: rows.Check[]): rows.Check[] => [
  ...new Map(checks.map((check) => [check.name, check])).values(),
];

/** The forms that the receipt can take, the fullest first. */
function* formsOf(now: State, wayOut: WayOut, plain: OwnReceipt, set: ChangeSet) {
  const state = now.at(plain.record);
  const change = rows.changes.need(state, rows.knownChangeSets.need(state, plain.changeSet).change);
  if (change.source === 'imported') {
    yield { ...plain, people: [...pastPeople(change), ...plain.people.filter(({ role }) => role !== 'integrator')] };
    return;
  }
  const own = plain.review === 'none' && change.approval === null ? { ...plain, covered: true as const } : plain;
  const { requiredChecks } = rows.branches.need(state, change.branch).settings;
  const required = (checks: rows.Check[]) =>
    latestOfEach(checks).filter((check) => requiredChecks.some(({ name }) => name === check.name));
  for (const keep of [(all: rows.Check[]) => all, latestOfEach, required, () => []]) {
    const evidence = dossierOf(state, change, own, keep);
    if (evidence === undefined) break;
    yield { ...own, evidence: withInputs(state, wayOut, change, set, evidence) };
    yield { ...own, evidence };
  }
  yield own;
}

/** The first release takes no longer text, so what does not fit is left out. The same state gives the same text. */
export function signOwnReceipt(
  { state, wayOut }: { readonly state: State; readonly wayOut: WayOut },
  key: KeyPair,
  own: OwnReceipt,
  { id, body }: LeavingSet,
): SignedReceipt {
  for (const form of formsOf(state, wayOut, own, body))
    if (JSON.stringify(form).length + HEAD_LENGTH <= MAX_RECEIPT_LENGTH)
      return signReceipt(key, { ...form, changeSet: id });
  return signReceipt(key, { ...own, changeSet: id });
}
