// The report's exceptions for a change that came from another site, by what that site signed.

import { readAct } from '../../events/commands/acts.js';
import { developersOf, type Testimony, testimoniesOn } from '../../events/gates/testimony.js';
import type { AccountId } from '../../events/ids.js';
import { isAmong } from '../../events/model/lookups.js';
import type { Change } from '../../events/model/tables.js';
import type { AdmissionGround, Exemptions } from '../../events/model/types.js';
import type { EventOf } from '../../events/project-events.js';
import type { State } from '../../events/state/store.js';
import { personOf } from '../../events/team/people.js';
import type { Note } from './exception-kinds.js';
import { personIn } from './foreign-acts.js';
import type { Names } from './names.js';

export const exemptKinds = (exemptions: Exemptions): string[] =>
  Object.entries(exemptions).flatMap(([kind, is]) => (is ? kind : []));

/** Only a person of the team has a name that this site can vouch for. */
const doneBy = async (names: Names, account: AccountId | undefined) => ({
  who: account && personOf(names.state, account) && (await names.person(account)),
});

async function notesOnGates(names: Names, { receipt, integrator }: Testimony, isBranch: boolean): Promise<Note[]> {
  const { evidence, review } = receipt;
  const notes: Note[] = [];
  if (evidence?.emergency) {
    const { gates, reason } = evidence.emergency;
    const owed = review === 'owed' ? '; a review is still owed' : '';
    notes.push(['emergency', `integrated past ${gates.join(', ')}: ${await names.text(reason)}${owed}`]);
  } else if (review === 'owed') notes.push(['emergency', 'integrated past review; a review is still owed']);
  if (review === 'not-required') notes.push(['no-review', 'the project required no review']);
  const exempt = exemptKinds(evidence?.exemptions ?? receipt.exemptions);
  if (exempt.length > 0 && !isBranch) notes.push(['exemption', `exempt from tests: ${exempt.join(', ')}`]);
  if (evidence?.waiver) notes.push(['exemption', `the new test was waived: ${await names.text(evidence.waiver)}`]);
  const listing = await doneBy(names, integrator);
  return notes.map(([kind, detail]) => [kind, detail, listing]);
}

async function notesOnProof(names: Names, { receipt: { evidence, review } }: Testimony): Promise<Note[]> {
  if (evidence === undefined)
    return review === 'none' ? [] : [['sites-word', 'changes whose receipts have no signed acts', { tally: true }]];
  const notes: Note[] = [];
  if (evidence.inputs === null)
    notes.push(['sites-word', "only the site's word ties the signed acts to these files, as when some are local-only"]);
  for (const act of evidence.acts) {
    const read = readAct(act);
    if (read === undefined) continue;
    const who = await personIn(names, evidence, read.actor);
    const listing = await doneBy(names, read.actor);
    if (evidence.signers[act.signer]?.held)
      notes.push(['site-signed', `acts of ${who} signed with a site-held key`, { ...listing, tally: true }]);
    if (read.command.type === 'PassReview' && evidence.partial.includes(read.command.digest))
      notes.push(['partial-review', `the pass by ${who} did not cover its local-only files`, listing]);
  }
  return notes;
}

/** A site that follows a proposal names its developers too, so that is a sign only where no receipt says. */
const isOriginAmong = (all: readonly Testimony[], { receipt, developers }: Testimony): boolean =>
  all.some((each) => each.receipt.origin) ? receipt.origin !== undefined : !receipt.evidence && developers.length > 0;

async function notesOnSite(names: Names, state: State, change: Change, testimony: Testimony): Promise<Note[]> {
  const { receipt, reviewers } = testimony;
  if (receipt.review === 'imported') return [['imported', 'changes imported, which passed no gate', { tally: true }]];
  const developers = developersOf(state, change);
  const notes: Note[] = [];
  for (const { account, name } of reviewers)
    if (isAmong(state, developers, account))
      notes.push([
        'self-review',
        `a self-review: passed by ${await names.text(name)}, one of its developers`,
        await doneBy(names, account),
      ]);
  return [...notes, ...(await notesOnProof(names, testimony))];
}

/** `state` is that at the end of the period, since receipts go on arriving after the integration. */
export async function notesOnArrival(names: Names, state: State, change: Change, isBranch: boolean): Promise<Note[]> {
  const notes: Note[] = [];
  const all = testimoniesOn(state, change.changeSet);
  for (const testimony of all) {
    const { site, review } = testimony.receipt;
    const hadGates = review !== 'imported' && isOriginAmong(all, testimony);
    for (const [kind, detail, listing = {}] of [
      ...(hadGates ? await notesOnGates(names, testimony, isBranch) : []),
      ...(await notesOnSite(names, state, change, testimony)),
    ])
      notes.push([kind, `at ${names.site(site)}, ${detail}`, listing]);
  }
  return notes;
}

export const GROUND_WORDS: Record<AdmissionGround, string> = {
  history: 'it is history from before this site joined',
  own: 'this site had integrated it before its restore',
  accepted: 'an administrator here accepted it',
  steward: "the steward's site had integrated it",
  'team-accepted': 'an administrator accepted it at another site of the team',
  'team-emergency': "it was an emergency under the team's rules",
};

/** A history can have thousands of changes, so those are counted. */
export function notesOnAdmission(state: State, change: Change, { ground }: EventOf<'ReviewAccepted'>): Note[] {
  if (ground === undefined) return [];
  const isImported = testimoniesOn(state, change.changeSet).some(({ receipt }) => receipt.review === 'imported');
  if (ground === 'history' && isImported) return [];
  return ground === 'history' || isImported
    ? [['accepted', `changes let in short of this site's rules, since ${GROUND_WORDS[ground]}`, { tally: true }]]
    : [['accepted', `let in short of this site's rules, since ${GROUND_WORDS[ground]}`]];
}
