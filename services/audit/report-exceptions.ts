// The report's exceptions: every action that bypassed a gate, changed the gates, or was signed only by the site.

import type { AccountId } from '../../events/ids.js';
import { fingerprintOf } from '../../events/log/checkpoint.js';
import { isAmong, receiptsFor } from '../../events/model/lookups.js';
import { branches, changeFiles, changeSets, changes } from '../../events/model/tables.js';
import { isOwedReview } from '../../events/model/transitions.js';
import type { EventOf, ProjectEvent } from '../../events/project-events.js';
import { EXCUSES, type Excuse } from '../../events/rules/excuses.js';
import type { PublicKey } from '../../events/signing.js';
import { breakIn } from '../reader/replay/breaks.js';
import { exemptKinds, notesOnAdmission, notesOnArrival } from './arrival-exceptions.js';
import { acceptanceInWords, appointmentOf, changedFields, changesIn, type Period, signerOf } from './events.js';
import { EXCEPTION_KINDS, type ExceptionKind, type Note } from './exception-kinds.js';
import type { ProjectRecord } from './history.js';
import { isoTime, type Names } from './names.js';
import { notesOnRemovedActor, teamNotesOn } from './team-exceptions.js';
import { doerOf } from './team-words.js';

export interface Exception {
  readonly kind: ExceptionKind;
  readonly record: number;
  readonly time: string;
  readonly who: string;
  readonly change: string | null;
  readonly detail: string;
}

export class Exceptions {
  private readonly found: Exception[] = [];
  /** Actions that can occur thousands of times are reported once, at the first occurrence, with a count. */
  private readonly counted = new Map<string, { first: Exception; count: number; last: number }>();
  private readonly inviters = new Map<string, Set<string>>();
  private readonly firstKeys = new Map<AccountId, PublicKey>();
  private readonly names: Names;
  private readonly period: Period;

  constructor(names: Names, period: Period) {
    this.names = names;
    this.period = period;
  }

  /** Call this for every record up to the end of the period, since a relevant invitation may predate the period. */
  async take(record: ProjectRecord, excuse: Excuse | undefined): Promise<void> {
    for (const event of record.events) {
      if (event.type === 'KeyAdded' && !this.firstKeys.has(event.account)) this.firstKeys.set(event.account, event.key);
      if (event.type === 'KeyAdded' && event.vouchedBy !== event.account) {
        const inviters = this.inviters.get(event.account) ?? new Set();
        inviters.add(event.vouchedBy);
        this.inviters.set(event.account, inviters);
      }
    }
    if (record.n < this.period.first) return;
    const { actor } = doerOf(record);
    const who = await this.names.person(actor);
    const made = ([kind, detail, listing]: Note, change: string | null = null): Exception => ({
      kind,
      record: record.n,
      time: isoTime(record.time),
      who: listing?.who ?? who,
      change,
      detail,
    });
    if (excuse !== undefined) this.found.push(made(['excused', EXCUSES[excuse]]));
    const subject = record.events.flatMap(changesIn).at(-1);
    for (const note of await notesOnRemovedActor(this.names, record))
      this.found.push(made(note, subject && this.names.change(subject)));
    if (signerOf(this.names.state, record) === 'site-held key')
      this.count(record, () => made(['site-signed', 'acts signed with a key that the site holds']), 'held');
    for (const event of record.events) {
      if (event.type === 'ChangeImported')
        this.count(record, () => made(['imported', 'changes imported, which passed no gate here']), 'import');
      if (event.type === 'ChangeResumed' && event.to !== 'being_developed')
        this.found.push(
          made(
            ['imported', "its development ended in another system, and passed no developer's gate here"],
            this.names.change(event.change),
          ),
        );
      const about = 'change' in event ? event.change : 'changes' in event ? event.changes.at(-1) : undefined;
      for (const note of [
        ...(await this.notesOn(record.n, actor, event)),
        ...(await teamNotesOn(this.names, record.n, event)),
      ])
        if (note[2]?.tally) this.count(record, () => made(note), note[1]);
        else this.found.push(made(note, about && this.names.change(about)));
    }
  }

  all(): Exception[] {
    const totals = [...this.counted.values()].map(({ first, count, last }) => ({
      ...first,
      detail: `${first.detail}: ${count}, up to record ${last}`,
    }));
    const rank = ({ kind }: Exception): number => EXCEPTION_KINDS.indexOf(kind);
    return [...this.found, ...totals].sort((left, right) => rank(left) - rank(right) || left.record - right.record);
  }

  private count(record: ProjectRecord, first: () => Exception, what: string): void {
    const { actor } = doerOf(record);
    const known = this.counted.get(what + actor) ?? { first: first(), count: 0 };
    this.counted.set(what + actor, { ...known, count: known.count + 1, last: record.n });
  }

  private async notesOn(n: number, actor: AccountId, event: ProjectEvent): Promise<Note[]> {
    const { names } = this;
    switch (event.type) {
      case 'ReviewPassed':
      case 'OwedReviewGiven': {
        const { developers } = changes.need(names.state.at(n), event.change);
        if (isAmong(names.state, developers, actor))
          return [['self-review', 'a self-review: passed by one of its developers']];
        const inviter = developers.find((developer) => this.inviters.get(actor)?.has(developer));
        return inviter
          ? [['invited-approver', `the reviewer was invited by its developer, ${await names.person(inviter)}`]]
          : [];
      }
      case 'IntegrationPassed':
        return event.review === 'imported' ? [] : this.notesOnIntegration(n, event);
      case 'ReviewAccepted':
        return notesOnAdmission(names.state, changes.need(names.state, event.change), event);
      case 'ArrivalsAccepted':
        return [['accepted', await acceptanceInWords(names, event)]];
      case 'BaselineAdvanced': {
        if (event.policy === null) return [];
        const files = event.changes.flatMap((id) => changeFiles.get(names.state, id) ?? []);
        const paths = files.filter(({ usage }) => usage === 'config').map(({ path }) => path);
        return [['build-commands', `the configuration changed: ${paths.join(', ') || event.policy.configDirectory}`]];
      }
      case 'SettingsChanged': {
        const fields = changedFields(branches.need(names.state.at(n - 1), event.branch).settings, event.settings);
        return [
          ['rules', `${names.branch(event.branch)}: ${fields.join('; ') || 'attributes that no gate uses changed'}`],
        ];
      }
      case 'RulesRaised':
        return [['rules', `the rules version rose to ${event.rules}`]];
      case 'SiteTrusted':
      case 'SiteDistrusted':
        return [
          [
            'rules',
            `the site ${fingerprintOf(event.site)} is ${event.type === 'SiteTrusted' ? 'now' : 'no longer'} trusted`,
          ],
        ];
      case 'RoleGranted':
      case 'RoleRevoked': {
        const verb = event.type === 'RoleGranted' ? 'became' : 'ceased to be';
        return [
          ['staff', `${await names.person(event.account)} ${verb} ${event.role} of ${names.branch(event.branch)}`],
        ];
      }
      case 'AdministratorAppointed':
        return [['staff', `${names.branch(event.branch)}: ${await appointmentOf(names, event)}`]];
      case 'AccountRemoved':
        return [
          [
            'staff',
            `${await names.person(event.account)} was removed from the site by ${await names.person(event.by)}`,
          ],
        ];
      case 'KeyAdded': {
        // Extra keys are reported because a site could use one to impersonate its owner.
        if (this.firstKeys.get(event.account) === event.key) return [];
        const owner = await names.person(event.account);
        const voucher = await names.person(event.vouchedBy);
        return [['staff', `${owner} got another key, ${fingerprintOf(event.key)}, on the word of ${voucher}`]];
      }
      case 'KeyRevoked':
        return [['staff', `the key ${fingerprintOf(event.key)} was revoked`]];
      case 'BlobErased':
        return [['erasure', `the contents ${event.erased} were erased: ${await names.text(event.reason)}`]];
      default: {
        const words = breakIn(event);
        return words === undefined ? [] : [['break', words]];
      }
    }
  }

  private async notesOnIntegration(n: number, event: EventOf<'IntegrationPassed'>): Promise<Note[]> {
    const { names } = this;
    const state = names.state.at(this.period.last);
    const change = changes.need(state, event.change);
    const { emergency, exemptions, waiver, history, source } = change;
    const isBranch = Boolean(change.child ?? changeSets.get(state, change.changeSet)?.endsBranch);
    const notes: Note[] = [];
    if (emergency !== null) {
      const given = history.findLast((step) => isOwedReview(step) && step.record > n);
      const verdict = given?.kind === 'owed_review_pass' ? 'passed' : 'failed';
      const review = given
        ? `the owed review was ${verdict} by ${await names.person(given.who)} in record ${given.record}`
        : 'a review is still owed';
      notes.push([
        'emergency',
        `integrated past ${emergency.gates.join(', ')}: ${await names.text(emergency.reason)}; ${review}`,
      ]);
    }
    if (event.review === 'not-required') notes.push(['no-review', 'the project required no review']);
    if (source === 'received' && receiptsFor(state, change.changeSet).length > 0)
      return [...notes, ...(await notesOnArrival(names, state, change, isBranch))];
    const exempt = exemptKinds(exemptions);
    if (exempt.length > 0 && !isBranch) notes.push(['exemption', `exempt from tests: ${exempt.join(', ')}`]);
    if (waiver !== null) notes.push(['exemption', `the new test was waived: ${await names.text(waiver)}`]);
    return notes;
  }
}
