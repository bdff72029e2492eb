// Builds the data of the audit report for a period.

import { sameData } from '../../events/data.js';
import { testimoniesOn } from '../../events/gates/testimony.js';
import type { Hash } from '../../events/hash.js';
import { EMPTY_ROOT, treeDifferences } from '../../events/history/tree.js';
import { EMPTY_TREE } from '../../events/history/tree-hash.js';
import type { AccountId, BranchId, ChangeId, Uuid } from '../../events/ids.js';
import { fingerprintOf } from '../../events/log/checkpoint.js';
import { identity } from '../../events/log/rows.js';
import { receiptsFor } from '../../events/model/lookups.js';
import type { Branch, Change, Delta } from '../../events/model/tables.js';
import { branches, changeFiles, changes, deltas, tips } from '../../events/model/tables.js';
import type { Role } from '../../events/model/types.js';
import { ROLES } from '../../events/model/types.js';
import type { EventOf, ProjectEvent } from '../../events/project-events.js';
import type { State } from '../../events/state/store.js';
import { homeOf, teamNameOf } from '../../events/team/names.js';
import type { Provenance } from '../../protocols/api/views.js';
import { summaryOf, timeOf } from '../reader/queries/changes.js';
import { readerAt } from '../reader/queries/index.js';
import { inOrderOfCustody } from '../reader/queries/provenance.js';
import type { Reader } from '../reader/queries/reader.js';
import { pageOf } from '../reader/queries/reader.js';
import { GROUND_WORDS } from './arrival-exceptions.js';
import type { AskedPeriod, ReportedPeriod } from './events.js';
import { changesIn, reportedPeriod } from './events.js';
import { foreignActsOf } from './foreign-acts.js';
import type { History, ProjectRecord } from './history.js';
import { isoTime, Names } from './names.js';
import type { Exception } from './report-exceptions.js';
import { Exceptions } from './report-exceptions.js';
import { doerOf } from './team-words.js';

export interface ChangeRow {
  readonly change: string;
  /** Its name in a team, such as `pune/41`. */
  readonly name: string | null;
  readonly uuid: Uuid;
  /** The change's state at the end of the period, or `abandoned`. */
  readonly state: string;
  readonly hidden: boolean;
  readonly source: string;
  readonly brief: string;
  readonly time: string;
  readonly delta: number | null;
  readonly tree: Hash | null;
  readonly files: number;
  /** These include the people whom a peer has signed for, who come first. Claims are only in `provenance`. */
  readonly developers: readonly string[];
  readonly reviewers: readonly string[];
  readonly integrator: string | null;
  readonly provenance: Provenance | null;
  /** The site where the change was developed, or where it arrived in a file. */
  readonly site: string;
  readonly evidence: readonly string[];
  readonly tickets: readonly string[];
}

export interface TreeRow {
  readonly branch: string;
  readonly opening: string;
  readonly closing: string;
  readonly deltas: number;
  /** How often the tree changed without a delta on this branch, for example by inheriting from its parent. */
  readonly inherited: number;
  readonly filesChanged: number;
  readonly reconciled: boolean;
}

export interface RoleRow {
  readonly branch: string;
  readonly user: string;
  readonly role: Role;
  readonly from: string;
  readonly by: string;
  until: string | null;
}

export interface Report {
  readonly project: string;
  readonly site: string;
  readonly log: { readonly records: number; readonly root: Hash; readonly unchecked: number };
  readonly period: ReportedPeriod;
  readonly exceptions: readonly Exception[];
  readonly trees: readonly TreeRow[];
  readonly changes: readonly ChangeRow[];
  readonly roles: readonly RoleRow[];
}

/** The latest result of each kind for a change, with its record. */
type Evidence = Map<string, string>;

const TICKET = /\b(?!UTF-|SHA-|ISO-|RFC-)[A-Z][A-Z0-9]{1,15}-\d+\b|(?<![\w&])#\d+\b/g;

function noteEvidence(known: Evidence, event: ProjectEvent, n: number): void {
  const note = (what: string, outcome: string) => known.set(what, `${what} ${outcome} (#${n})`);
  const on = ({ architecture }: EventOf<'BuildRecorded' | 'TestsRecorded'>) =>
    architecture === 'unspecified' ? '' : ` on ${architecture}`;
  if (event.type === 'BuildRecorded') note(`${event.stage} build${on(event)}`, event.passed ? 'pass' : 'fail');
  else if (event.type === 'CheckRecorded') note(`check ${event.check}`, event.passed ? 'pass' : 'fail');
  else if (event.type === 'ReviewPassed') note('review', `pass of ${event.digest.slice(0, 10)}`);
  else if (event.type === 'ReviewCarried')
    note('review', `pass of ${event.from.slice(0, 10)}, carried to ${event.digest.slice(0, 10)}`);
  else if (event.type === 'ReviewFailed') note('review', 'fail');
  else if (event.type === 'ReviewAccepted')
    note(
      'review',
      event.ground
        ? `not asked for, since ${GROUND_WORDS[event.ground]}`
        : `accepted from ${fingerprintOf(event.site)}`,
    );
  else if (event.type === 'TestsRecorded')
    note(
      `${event.stage} ${event.kind}${on(event)}`,
      [...new Set(event.results.map(({ outcome }) => outcome))].join('/'),
    );
}

/** The signed acts that came with a change from other sites. */
async function foreignEvidence(names: Names, state: State, { changeSet, source }: Change): Promise<string[]> {
  const lines: string[] = [];
  for (const { receipt } of source === 'received' ? testimoniesOn(state, changeSet) : [])
    for (const { what, who, signed } of await foreignActsOf(names, receipt.evidence))
      lines.push(`${what} by ${who} at ${names.site(receipt.site)}${signed === 'user' ? '' : ` [${signed}]`}`);
  return lines;
}

async function changeRow(names: Names, reader: Reader, id: ChangeId, evidence: Evidence): Promise<ChangeRow> {
  const { state } = reader;
  const change = changes.need(state, id);
  const summary = await summaryOf(reader, change);
  const [origin] = change.source === 'received' ? inOrderOfCustody(receiptsFor(state, change.changeSet)) : [];
  const signed = summary.provenance?.reviewers.filter(({ signedBy }) => signedBy) ?? [];
  const developers = await Promise.all(change.developers.map((account) => names.person(account)));
  const words = `${summary.brief}\n${await names.text(change.description)}`;
  const filed = summary.attributes.filter(([name]) => /ticket|issue|bug/i.test(name)).map(([, value]) => value);
  const completed = change.state === 'completed';
  const here = change.source === 'received' ? undefined : identity.need(state.at(change.history[0]?.record ?? 1)).site;
  const site = origin?.site ?? (change.source === 'proposed' ? homeOf(state, change)?.site : here);
  return {
    change: names.change(change),
    name: teamNameOf(state, change),
    uuid: change.uuid,
    state: change.removed ? 'abandoned' : change.state,
    hidden: change.localOnly || change.removed === true || branches.need(state, change.branch).status === 'removed',
    source: change.source,
    brief: summary.brief,
    time: isoTime(timeOf(change)),
    delta: completed ? change.delta : null,
    tree: (completed && deltas.get(state, change.branch, change.delta ?? 0)?.tree) || null,
    files: changeFiles.get(state, id)?.length ?? 0,
    developers: developers.length > 0 || summary.developer === null ? developers : [summary.developer],
    reviewers: [...signed.map(({ name }) => name), ...summary.reviewers],
    integrator: summary.integrator,
    provenance: summary.provenance ?? null,
    site: site === undefined ? 'unknown' : fingerprintOf(site),
    evidence: [...(await foreignEvidence(names, state, change)), ...evidence.values()],
    tickets: [...new Set([...filed, ...(words.match(TICKET) ?? [])])],
  };
}

/** Leaves out the files that only got new heads when change sets were absorbed, which happens between deltas. */
const filesWritten = (state: State, from: string, to: string): number =>
  treeDifferences(state, from, to).filter(
    ({ before, after }) => !before || !after || !sameData({ ...before, heads: after.heads }, after),
  ).length;

/** Summarises a branch's tree over the period, and checks that each delta starts from the previous one's tree. */
async function treeRow(names: Names, reader: Reader, branch: Branch, first: number): Promise<TreeRow> {
  const { state } = reader;
  const opening = tips.get(state.at(first - 1), branch.id) ?? { root: EMPTY_ROOT, tree: EMPTY_TREE };
  const closing = tips.need(state, branch.id);
  const within = (await pageOf<Delta>(reader, deltas.prefix(branch.id))).filter(({ record }) => record >= first);
  const starts = [...within.map(({ rootBefore }) => rootBefore), closing.root];
  const inherited = starts.filter(
    (root, index) => filesWritten(state, (within[index - 1] ?? opening).root, root) > 0,
  ).length;
  return {
    branch: names.branch(branch.id),
    opening: opening.tree,
    closing: closing.tree,
    deltas: within.length,
    inherited,
    filesChanged: filesWritten(state, opening.root, closing.root),
    reconciled: inherited === 0 || branch.parent !== null,
  };
}

async function noteRoles(
  names: Names,
  held: Map<string, RoleRow>,
  record: ProjectRecord,
  ended: (row: RoleRow) => void,
) {
  const grant = async (branch: BranchId, account: AccountId, role: Role) => {
    const key = `${branch}${account}${role}`;
    if (held.has(key)) return;
    held.set(key, {
      branch: names.branch(branch),
      user: await names.person(account),
      role,
      from: isoTime(record.time),
      by: await names.person(doerOf(record).actor),
      until: null,
    });
  };
  for (const event of record.events) {
    if (event.type === 'RoleGranted') await grant(event.branch, event.account, event.role);
    else if (event.type === 'BranchOpened') {
      // A branch starts with its parent's staff.
      const { staff } = branches.need(names.state.at(record.n), event.branch);
      for (const role of ROLES) for (const account of staff[role]) await grant(event.branch, account, role);
    } else if (event.type === 'RoleRevoked') {
      const key = `${event.branch}${event.account}${event.role}`;
      const row = held.get(key);
      held.delete(key);
      if (row) ended({ ...row, until: isoTime(record.time) });
    }
  }
}

export async function reportOf(history: History, period: AskedPeriod): Promise<Report> {
  const { first, last } = period;
  const names = new Names(history);
  const reader = readerAt(history, { record: last });
  const exceptions = new Exceptions(names, period);
  const evidence = new Map<ChangeId, Evidence>();
  const active = new Set<string>();
  const held = new Map<string, RoleRow>();
  const roles: RoleRow[] = [];
  const excuses = new Map(history.judged?.excused.map(({ record, excuse }) => [record, excuse]));
  for await (const record of history.records(1, last)) {
    await exceptions.take(record, excuses.get(record.n));
    await noteRoles(names, held, record, (row) => {
      if (record.n >= first) roles.push(row);
    });
    for (const event of record.events) {
      for (const id of changesIn(event)) {
        const known = evidence.get(id) ?? new Map();
        evidence.set(id, known);
        noteEvidence(known, event, record.n);
        if (record.n >= first) active.add(id);
      }
    }
  }
  const rows: ChangeRow[] = [];
  const trees: TreeRow[] = [];
  for (const [id, known] of evidence) if (active.has(id)) rows.push(await changeRow(names, reader, id, known));
  for (const branch of await pageOf<Branch>(reader, branches.prefix()))
    trees.push(await treeRow(names, reader, branch, first));
  return {
    project: history.header.name,
    site: fingerprintOf(history.header.site),
    log: { records: history.size, root: history.head.root, unchecked: history.judged?.unchecked.length ?? 0 },
    period: reportedPeriod(history, period),
    exceptions: exceptions.all(),
    trees: trees.sort((left, right) => left.branch.localeCompare(right.branch)),
    changes: rows,
    roles: [...roles, ...held.values()].sort((left, right) => left.from.localeCompare(right.from)),
  };
}
