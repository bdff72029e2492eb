// A change's chain of custody: who handled it at each site that signed a receipt, from its origin to this site.

import type { Hash } from '../../events/hash.js';
import type { Uuid } from '../../events/ids.js';
import { fingerprintOf } from '../../events/log/checkpoint.js';
import { identity } from '../../events/log/rows.js';
import type { FullReceipt } from '../../events/model/dossier.js';
import { type Change, changeSets, knownChangeSets, trustedSites } from '../../events/model/tables.js';
import type { Receipt } from '../../events/model/types.js';
import type { ProjectEvent } from '../../events/project-events.js';
import { dossierFault } from '../../events/rules/dossier-check.js';
import { openReceipt } from '../../events/rules/receipts.js';
import { verifyStatement } from '../../events/signing.js';
import type { State } from '../../events/state/store.js';
import { teamNameOf } from '../../events/team/names.js';
import { siteNameOf } from '../../events/team/sites.js';
import { claimsIn, creditedInFull } from '../../protocols/api/provenance.js';
import type { Provenance } from '../../protocols/api/views.js';
import { Fault } from '../../protocols/bundle/format.js';
import { summaryOf } from '../reader/queries/changes.js';
import { inOrderOfCustody } from '../reader/queries/provenance.js';
import { type EventView, eventsOf } from './events.js';
import { type ForeignAct, foreignActsOf } from './foreign-acts.js';
import type { History } from './history.js';
import { isoTime, Names } from './names.js';
import { teamEffectsOf } from './team-words.js';

export interface Custody {
  readonly change: string;
  /** Its name in a team, such as `pune/41`. */
  readonly name: string | null;
  readonly uuid: Uuid;
  readonly changeSet: Hash | null;
  readonly here: string;
  /** Null for a change that was made here. */
  readonly provenance: Provenance | null;
  readonly receipts: readonly (Pick<Receipt, 'tree' | 'review' | 'built' | 'record'> & {
    readonly site: string;
    /** The site's name in a team. */
    readonly member: string | null;
    readonly trusted: boolean;
    readonly time: string;
    readonly people: readonly { role: string; name: string }[];
    /** What ties `acts` to the change set: the digest's inputs, or only the site's word. Null if there are no acts. */
    readonly tiedBy: 'digest' | 'word' | null;
    readonly acts: readonly ForeignAct[];
  })[];
  readonly steps: readonly Pick<EventView, 'record' | 'time' | 'actor' | 'signed' | 'relayed' | 'type' | 'effects'>[];
}

function checkedReceipts(state: State, { changeSet }: Change): FullReceipt[] {
  return (knownChangeSets.get(state, changeSet)?.receipts ?? []).map((signed) => {
    const receipt = openReceipt(signed);
    if (receipt === undefined || receipt.changeSet !== changeSet)
      throw new Fault('a receipt for the change does not carry the signature of its site');
    // A receipt that came under rules version 1 was recorded without a look at its evidence.
    const fault = dossierFault(receipt, changeSets.need(state, receipt.changeSet), verifyStatement);
    if (fault !== undefined) throw new Fault(`the evidence in a receipt for the change does not hold: ${fault}`);
    return receipt;
  });
}

/** The history must have been loaded with `judge`, which verifies the signatures of this site's own steps. */
export async function custodyOf(history: History, change: Change): Promise<Custody> {
  const { state, size } = history;
  const names = new Names(history);
  const receipts = inOrderOfCustody(checkedReceipts(state, change)).map(async (receipt) => ({
    site: fingerprintOf(receipt.site),
    member: siteNameOf(state, receipt.site) ?? null,
    trusted: trustedSites.get(state, receipt.site) !== undefined,
    time: isoTime(receipt.time),
    record: receipt.record,
    tree: receipt.tree,
    review: receipt.review,
    built: receipt.built,
    people: await Promise.all(receipt.people.map(async ({ role, name }) => ({ role, name: await names.text(name) }))),
    tiedBy: receipt.evidence ? (receipt.evidence.inputs ? ('digest' as const) : ('word' as const)) : null,
    acts: await foreignActsOf(names, receipt.evidence, change.branch),
  }));
  const steps: Custody['steps'][number][] = [];
  const filter = { first: change.history[0]?.record ?? 1, last: size, change: change.id };
  for await (const { record, time, actor, signed, relayed, type, data } of eventsOf(history, filter)) {
    if (/^(File|ChangeSet)/.test(type)) continue;
    const effects = await teamEffectsOf(names, record, { type, ...data } as ProjectEvent);
    steps.push({ record, time, actor, signed, ...(relayed && { relayed }), type, ...(effects && { effects }) });
  }
  return {
    change: names.change(change),
    name: teamNameOf(state, change),
    uuid: change.uuid,
    changeSet: change.changeSet,
    here: fingerprintOf(identity.need(state).site),
    provenance: (await summaryOf(names.reader, change)).provenance ?? null,
    receipts: await Promise.all(receipts),
    steps,
  };
}

/** Those who are signed for are listed under their receipts instead. */
function claimLines(provenance: Provenance | null): string[] {
  const claims = provenance ? claimsIn(provenance) : [];
  if (claims.length === 0) return [];
  return [
    "By the sender's claim, which nothing here can check",
    ...claims.map(
      ([role, credit]) =>
        `  ${role}: ${creditedInFull(credit)}${credit.time === undefined ? '' : `, ${isoTime(credit.time)}`}`,
    ),
  ];
}

const TIES = {
  digest: 'these acts are well signed, and their digest is that of this change set',
  word: "these acts are well signed, and only the site's word ties them to this change set",
};

function roleInWords({ name, by, record }: NonNullable<ForeignAct['role']>): string {
  const here = record === null ? '' : `, as record ${record} here has it`;
  return `made ${name} by ${by ?? (record === null ? 'the site' : "the team's rules")}${here}`;
}

const actLine = ({ time, what, who, signed, role }: ForeignAct): string =>
  `    ${time} ${what} by ${who} [${signed}]${role ? `, ${roleInWords(role)}` : ''}`;

export const custodyLines = ({
  change,
  name,
  uuid,
  changeSet,
  here,
  provenance,
  receipts,
  steps,
}: Custody): string[] => [
  `${change}${name ? ` (${name})` : ''}, UUID ${uuid}${changeSet ? `, change set ${changeSet.slice(0, 12)}` : ''}`,
  ...claimLines(provenance),
  ...receipts.flatMap(({ site, member, trusted, time, record, tree, review, built, people, tiedBy, acts }) => [
    `At ${member ? `${member}, ` : ''}${site} (${trusted ? 'trusted' : 'not trusted'}); its signature is good`,
    `  integrated ${time} in its record ${record}, giving tree ${tree.slice(0, 12)}`,
    `  review: ${review}; ${built ? 'built and tested there' : 'not built there'}`,
    ...people.map(({ role, name }) => `  ${role}: ${name}`),
    ...(tiedBy === null ? [] : [`  ${TIES[tiedBy]}`]),
    ...acts.map(actLine),
  ]),
  `Here, at ${here}; every signature is good`,
  ...(provenance?.receivedBy ? [`  received in a file by ${provenance.receivedBy}`] : []),
  ...steps.flatMap(({ record, time, actor, signed, relayed, type, effects = [] }) => [
    `  #${record} ${time} ${type} by ${actor}${relayed ? ` at ${relayed.site}` : ''} [${signed}]`,
    ...effects.map((effect) => `      ${effect}`),
  ]),
];
