// Lists and filters the events of a history, with a description of what each did to the project.

import { z } from 'zod';
import { sameData } from '../../events/data.js';
import { textsOfEvent } from '../../events/event-texts.js';
import { fileAt, treeDifferences } from '../../events/history/tree.js';
import type { ChangeId } from '../../events/ids.js';
import { keys, recordRows } from '../../events/log/rows.js';
import { signedActs } from '../../events/model/signed-acts.js';
import { branches, changeFiles, changes, deltas, knownChangeSets } from '../../events/model/tables.js';
import type { TextRef } from '../../events/model/types.js';
import { isWithin } from '../../events/paths.js';
import type { EventOf, ProjectEvent } from '../../events/project-events.js';
import type { State } from '../../events/state/store.js';
import { counted } from '../../protocols/counted.js';
import { readJson } from '../reader/blobs.js';
import type { EventLog, History, ProjectRecord } from './history.js';
import { isoTime, Names } from './names.js';
import { doerOf, teamEffectsOf } from './team-words.js';

export interface Period {
  readonly first: number;
  readonly last: number;
}

export interface AskedPeriod extends Period {
  /** The period's first and last millisecond, if they were given as times. */
  readonly fromMs: number | undefined;
  readonly untilMs: number | undefined;
  /** The period's bounds as the user typed them. */
  readonly asked: { readonly since: string | null; readonly until: string | null };
}

export interface ReportedPeriod extends Period, Pick<AskedPeriod, 'asked'> {
  /** The requested start time, or else the time of the period's first record. Both bounds are inclusive. */
  readonly from: string | null;
  readonly until: string | null;
  /** When the log's last record was made. The report says nothing of what came later. */
  readonly logEnds: string;
}

export function reportedPeriod(history: Pick<History, 'state' | 'size'>, period: AskedPeriod): ReportedPeriod {
  const { first, last, fromMs, untilMs, asked } = period;
  const timeOfRecord = (n: number): string => isoTime(recordRows.need(history.state, n)[0]);
  const bound = (time: number | undefined, n: number): string | null =>
    time !== undefined ? isoTime(time) : first > last ? null : timeOfRecord(n);
  return {
    first,
    last,
    from: bound(fromMs, first),
    until: bound(untilMs, last),
    asked,
    logEnds: timeOfRecord(history.size),
  };
}

export interface Filter extends Period {
  readonly change?: ChangeId | undefined;
  readonly user?: string | undefined;
  readonly path?: string | undefined;
  /** Substrings of event type names, matched without regard to case. */
  readonly kinds?: readonly string[] | undefined;
  /** Returns the event as it is to be shown, or undefined to leave it out. */
  readonly censor?: ((event: ProjectEvent, record: number) => ProjectEvent | undefined) | undefined;
}

export interface EventView {
  readonly record: number;
  readonly time: string;
  readonly actor: string;
  readonly signed: Signer;
  /** Set if `actor` acted at another site of the team: where, and when. */
  readonly relayed?: { readonly site: string; readonly time: string };
  readonly type: ProjectEvent['type'];
  /** The name of the change or branch that the event is about. */
  readonly subject: string | null;
  /** The event's fields, as stored. */
  readonly data: object;
  /** The contents of the text blobs that those fields refer to. */
  readonly texts: Record<string, string>;
  readonly effects?: readonly string[];
}

/** Who signed a record. A `site` record has no signature of its own, and is covered by the site's checkpoints. */
export type Signer = 'user' | 'site-held key' | 'site';

export function signerOf(state: State, record: Pick<ProjectRecord, 'key' | 'n'>): Signer {
  // A record that relays a person's act holds their signature inside.
  const key = record.key ?? signedActs.get(state, record.n)?.key;
  return key === undefined ? 'site' : keys.get(state, key)?.held ? 'site-held key' : 'user';
}

export function changesIn(event: ProjectEvent): readonly ChangeId[] {
  if (event.type === 'BaselineAdvanced') return event.changes;
  if (event.type === 'ChangeSetsAbsorbed') return event.absorbed.map(({ change }) => change);
  return 'change' in event ? [event.change] : [];
}

/**
 * Whether an event concerns `path`. Follows renames. An event on a change matches if the file was then in the change.
 */
function touches(state: State, event: ProjectEvent, path: string): boolean {
  const files = 'path' in event ? [event] : changesIn(event).flatMap((id) => changeFiles.get(state, id) ?? []);
  return files.some(
    (file) =>
      isWithin(file.path, path) || ('origin' in file && file.origin !== null && isWithin(file.origin.path, path)),
  );
}

const short = (hash: string | null | undefined): string => hash?.slice(0, 10) ?? 'nothing';

const detailsSchema = z.looseObject({}).optional().catch(undefined);

export function changedFields(before: object | undefined, after: object): string[] {
  const old = new Map(Object.entries(before ?? {}));
  const now = new Map(Object.entries(after));
  const shown = (value: unknown): string => JSON.stringify(value ?? null);
  return [...new Set([...now.keys(), ...old.keys()])]
    .filter((field) => !sameData(old.get(field), now.get(field)))
    .map((field) => `${field}: ${shown(old.get(field))} -> ${shown(now.get(field))}`);
}

export const appointmentOf = async (names: Names, { account, by }: EventOf<'AdministratorAppointed'>) =>
  `no administrator could write, so the site's owner, ${await names.person(by)}, named ${await names.person(account)}`;

export async function acceptanceInWords(names: Names, { changeSet, seenAt, reason }: EventOf<'ArrivalsAccepted'>) {
  const named = knownChangeSets.get(names.state, changeSet)?.change;
  const what = named ? names.change(named) : `all that trusted sites had sent by record ${seenAt}`;
  return `an administrator accepted ${what}, whatever its evidence lacks${reason ? `: ${await names.text(reason)}` : ''}`;
}

async function changedSettings(names: Names, before: State, event: EventOf<'SettingsChanged'>): Promise<string[]> {
  const old = branches.need(before, event.branch);
  const detailsOf = async (text: TextRef) => detailsSchema.parse(await readJson(names.reader.blobs, text));
  const [was, is] = await Promise.all([detailsOf(old.details), detailsOf(event.details)]);
  const details =
    was && is ? changedFields(was, is) : ['the other attributes cannot be compared: one version is erased'];
  const choice = old.selfReviewIsProvisional && event.selfReview === 'chosen' ? ['self-review is now by choice'] : [];
  const all = [...changedFields(old.settings, event.settings), ...details, ...choice];
  return all.length > 0 ? all : ['every attribute is as it was'];
}

async function effectsOf(names: Names, n: number, event: ProjectEvent): Promise<string[]> {
  const ofTeam = await teamEffectsOf(names, n, event);
  if (ofTeam !== undefined) return ofTeam;
  const before = names.state.at(n - 1);
  const after = names.state.at(n);
  switch (event.type) {
    case 'BaselineAdvanced': {
      const { root, rootBefore } = deltas.need(after, event.branch, event.delta);
      const files = [...treeDifferences(after, rootBefore, root)].map(
        ({ path, after: now }) =>
          `${now ? (fileAt(after, rootBefore, path) ? 'modified' : 'created') : 'removed'} ${path}`,
      );
      return [`delta ${event.delta}, tree ${short(event.tree)}`, ...files];
    }
    case 'ChangeSetsAbsorbed':
      return [`the work of ${counted(event.absorbed.length, 'change set')} was here already, and no file changes`];
    case 'AccountIntroduced':
      return [`${await names.person(event.account)} is known`];
    case 'KeyAdded':
      return [
        `${await names.person(event.account)} signs with ${short(event.key)}${event.held ? ', which the site holds' : ''}`,
      ];
    case 'KeyRevoked':
      return [`${await names.person(keys.need(after, event.key).account)} no longer signs with ${short(event.key)}`];
    case 'RulesRaised':
      return [`later records are judged by rules version ${event.rules}`];
    case 'AccountRemoved':
      return [`${await names.person(event.account)} is removed from the site by ${await names.person(event.by)}`];
    case 'AdministratorAppointed':
      return [await appointmentOf(names, event)];
    case 'AccountSucceeded':
      return [`${await names.person(event.account)} counts as the person of that name at the lost site`];
    case 'RoleGranted':
    case 'RoleRevoked':
      return [
        `${await names.person(event.account)} is ${event.type === 'RoleRevoked' ? 'no longer ' : ''}${event.role}`,
      ];
    case 'SettingsChanged':
      return changedSettings(names, before, event);
    case 'ExemptionsChanged':
      return changedFields(changes.get(before, event.change)?.exemptions, event.exemptions);
    case 'BuildRecorded':
      return [`the ${event.stage} build ${event.passed ? 'passed' : 'failed'} on tree ${short(event.tree)}`];
    case 'TestsRecorded':
      return event.results.map(({ path, outcome }) => `${event.kind} ${path}: ${outcome}`);
    case 'CheckRecorded':
      return [`check ${event.check} ${event.passed ? 'passed' : 'failed'}`];
    case 'ReviewRequested':
      return [`${await names.person(event.reviewer)} is asked to review it`];
    case 'ReviewRequestWithdrawn':
      return [`${await names.person(event.reviewer)} is no longer asked to review it`];
    case 'TryRequested':
      return [`it is pushed, for an integrator to build, test and submit`];
    case 'TryBegun':
      return [`it is tried as content ${short(event.digest)}`];
    case 'RestackBegun':
      return [`it is merged onto its base as content ${short(event.digest)}, and will return to ${event.from}`];
    case 'ReviewCarried': {
      const reviewers = await Promise.all(event.reviewers.map((reviewer) => names.person(reviewer)));
      const contents = `content ${short(event.from)} counts for ${short(event.digest)}`;
      return [
        `the pass by ${reviewers.join(', ') || 'its reviewers'} of ${contents}, its clean merge onto the new base`,
      ];
    }
    case 'ArrivalsAccepted':
      return [await acceptanceInWords(names, event)];
    case 'DeltaNamed':
      return [`delta ${event.delta} is named ${event.label}`];
    case 'BlobErased':
      return [`the contents ${short(event.erased)} are gone`];
    case 'FileWithdrawn':
      return [`${event.path} leaves the change`];
    case 'ChangeSetRecorded':
      return [`change set ${short(event.id)}`];
  }
  if ('path' in event) {
    const old = changeFiles.get(before, event.change)?.find(({ file }) => file === event.file) ?? event.origin;
    const path = old && old.path !== event.path ? `${old.path} -> ${event.path}` : event.path;
    return [`${path}: ${short(old?.blob)} -> ${short(event.blob)}`];
  }
  if (!('change' in event)) return [];
  const old = changes.get(before, event.change)?.state;
  const now = changes.get(after, event.change)?.state;
  return old === now ? [] : [`${old ?? 'new'} -> ${now}`];
}

export async function* eventsOf(history: EventLog, filter: Filter, withEffects = false): AsyncGenerator<EventView> {
  const names = new Names(history);
  const { change, user, path, censor } = filter;
  const kinds = filter.kinds?.map((kind) => kind.toLowerCase().replace(/[-_]/g, '')) ?? [];
  for await (const record of history.records(filter.first, filter.last)) {
    const doer = doerOf(record);
    const actor = await names.person(doer.actor);
    if (user !== undefined && actor !== user) continue;
    for (const stored of record.events) {
      const event = censor ? censor(stored, record.n) : stored;
      if (event === undefined) continue;
      const { type, ...data } = event;
      if (kinds.length > 0 && !kinds.some((kind) => type.toLowerCase().includes(kind))) continue;
      if (change !== undefined && !changesIn(event).includes(change)) continue;
      if (path !== undefined && !touches(names.state.at(record.n), event, path)) continue;
      const texts: Record<string, string> = {};
      for (const [field, hash] of textsOfEvent(event)) texts[field] = await names.text(hash);
      const about = changesIn(event).at(-1);
      yield {
        record: record.n,
        time: isoTime(record.time),
        actor,
        signed: signerOf(names.state, record),
        ...(doer.from && { relayed: { site: names.site(doer.from), time: isoTime(doer.time) } }),
        type,
        subject: about !== undefined ? names.change(about) : 'branch' in event ? names.branch(event.branch) : null,
        data,
        texts,
        ...(withEffects ? { effects: await effectsOf(names, record.n, event) } : {}),
      };
    }
  }
}
