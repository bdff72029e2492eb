// What holds a change back, and who may do what next. Every step is one that a dry run of the rules has accepted.

import { reviewInput } from '../../../../events/gates/inputs.js';
import { isApproved, SUBMITTED } from '../../../../events/gates/review.js';
import type { AccountId, ChangeId } from '../../../../events/ids.js';
import { openChangesAbove } from '../../../../events/model/lookups.js';
import { branches, type Change, changeNumbers, changes, openThreadCounts } from '../../../../events/model/tables.js';
import { teamNameOf } from '../../../../events/team/names.js';
import type { Advice, Hold, NextStep, Wish } from '../../../../protocols/api/advice.js';
import { changesIn } from '../../../../protocols/api/explain.js';
import type { Person } from '../../../../protocols/api/people.js';
import { nameOf, type Reader } from '../reader.js';
import { namedAs } from '../team.js';
import { toBegin, toEndDevelopment, toRestack } from './development.js';
import { toBeginIntegration, toMerge, toPassIntegration } from './integration.js';
import { atHome, toFollow } from './proposal.js';
import { inGitTerms } from './pushed.js';
import { type Backlog, backlogIn, toAdmit, toDecline } from './received.js';
import { abandon, behind, takeBack } from './remedies.js';
import { askedOf, toGiveOwedReview, toPass } from './review.js';
import { withShortfalls } from './shortfalls.js';
import { type Finding, type FoundStep, Trial } from './trial.js';

/** A change with thousands of conflicts still gets a short answer. */
const MAX_HOLDS = 30;

const accountsIn = (hold: Hold): readonly AccountId[] =>
  'owners' in hold ? hold.owners : 'account' in hold ? [hold.account] : [];

async function toReopen(trial: Trial): Promise<Finding> {
  const { id, developer, creator } = trial.change;
  const people = [developer ?? creator, ...trial.staff('administrator')];
  const { by, holds } = await trial.try({ type: 'ReopenChange', change: id }, people);
  const [hold] = holds;
  if (hold?.code === 'base-abandoned') return behind(trial, holds, hold.change);
  return { holds, steps: hold ? [] : trial.stepBy({ action: 'reopen' }, by) };
}

/** Advises one account at one moment. It judges each change once, so advice on all of them takes linear time. */
export class Advisor {
  private readonly findings = new Map<ChangeId, { trial: Trial; finding: Promise<Finding> }>();
  private readonly followed = new Map<ChangeId, readonly FoundStep[]>();
  private readonly names = new Map<AccountId, Promise<string>>();
  private knownBacklog: Promise<Backlog> | undefined;

  constructor(
    private readonly reader: Reader,
    private readonly viewer: AccountId | undefined,
  ) {}

  private backlog(): Promise<Backlog> {
    this.knownBacklog ??= backlogIn(this.reader);
    return this.knownBacklog;
  }

  private async onceSubmitted(trial: Trial): Promise<Finding> {
    const { state, change } = trial;
    const received = change.source === 'received' ? await toAdmit(trial, await this.backlog()) : undefined;
    const found = received ?? (await toRestack(trial)) ?? (await toMerge(trial));
    if (found) return found;
    // An approval outlasts a reopening that changed nothing.
    const isPassed = change.state === 'awaiting_integration' || isApproved(reviewInput(state, change));
    const finding = await (isPassed ? toBeginIntegration(trial) : toPass(trial));
    const isLost = change.source === 'received' && finding.steps.length === 0 && finding.after === undefined;
    const ordinary = isLost ? await toDecline(trial, await this.backlog(), finding.holds) : finding;
    return change.source === 'received' ? withShortfalls(trial, ordinary) : ordinary;
  }

  private async toComplete(trial: Trial): Promise<Finding> {
    const { state, emergency } = trial.change;
    if (trial.change.source === 'proposed') return toFollow(trial);
    if (SUBMITTED.includes(state)) return this.onceSubmitted(trial);
    if (state === 'awaiting_development') return toBegin(trial);
    if (state === 'being_developed') return toEndDevelopment(trial);
    if (state === 'being_integrated') return toPassIntegration(trial);
    if (state === 'abandoned') return toReopen(trial);
    return emergency?.reviewOwed ? toGiveOwedReview(trial) : { holds: [], steps: [] };
  }

  /** Undefined if there is no such way from where the change is. */
  private async toFulfil(trial: Trial, wish: Wish): Promise<Finding | undefined> {
    const { state, change } = trial;
    const isSubmitted = SUBMITTED.includes(change.state);
    if (change.source === 'proposed') return atHome(trial, 'development');
    if (change.source === 'received') return isSubmitted ? toDecline(trial, await this.backlog(), []) : undefined;
    if (wish === 'edit') return isSubmitted ? takeBack(trial, []) : undefined;
    const above = openChangesAbove(state, change).findLast(({ source }) => source !== 'proposed');
    if (above) return this.toFulfil(new Trial(this.reader, above, this.viewer), wish);
    const steps = await abandon(trial);
    return steps.length > 0 ? { holds: [], steps } : undefined;
  }

  private judge(change: Change): { trial: Trial; finding: Promise<Finding> } {
    let known = this.findings.get(change.id);
    if (known === undefined) {
      const trial = new Trial(this.reader, change, this.viewer);
      known = { trial, finding: this.toComplete(trial) };
      this.findings.set(change.id, known);
    }
    return known;
  }

  /** The steps of the first change, down the line of those that wait for each other, that has any. */
  private async stepsOf(start: Finding): Promise<readonly FoundStep[]> {
    const line = new Set<ChangeId>();
    let { steps, after } = start;
    while (after !== undefined && !line.has(after)) {
      line.add(after);
      const known = this.followed.get(after);
      ({ steps, after } = known
        ? { steps: known, after: undefined }
        : await this.judge(changes.need(this.reader.state, after)).finding);
    }
    for (const id of line) this.followed.set(id, steps);
    return steps;
  }

  private people(accounts: readonly AccountId[]): Promise<Person[]> {
    return Promise.all(
      accounts.map(async (id) => {
        const name = this.names.get(id) ?? nameOf(this.reader, id);
        this.names.set(id, name);
        return { id, name: await name };
      }),
    );
  }

  private async named({ change, by, hasConflict: _, ...action }: FoundStep): Promise<NextStep> {
    const { state } = this.reader;
    const { path } = branches.need(state, change.branch);
    return { ...action, change: { id: change.id, ...namedAs(state, change), branch: path }, by: await this.people(by) };
  }

  private teamNames({ branch }: Change, holds: readonly Hold[]): Advice['names'] {
    const { state } = this.reader;
    const named = holds.flatMap(changesIn).flatMap((number) => {
      const change = changes.get(state, changeNumbers.get(state, branch, number));
      const name = change && teamNameOf(state, change);
      return name ? [[number, name] as const] : [];
    });
    return named.length > 0 ? Object.fromEntries(named) : undefined;
  }

  async on(change: Change, wish?: Wish): Promise<Advice> {
    const { trial, finding: usual } = this.judge(change);
    const ordinary = await usual;
    const finding = (wish && (await this.toFulfil(trial, wish))) ?? ordinary;
    const { awaits, stuck = false } = finding;
    const holds = finding.holds.slice(0, MAX_HOLDS);
    const isAsking = /review/.test(change.state) || change.state === 'being_developed' || awaits?.role === 'reviewer';
    const found = await this.stepsOf(finding);
    // A wish comes from one of our own commands.
    const steps = wish ? found : await Promise.all(found.map((step) => inGitTerms(this.reader, step)));
    return {
      holds,
      stuck,
      steps: await Promise.all(steps.map((step) => this.named(step))),
      awaits: awaits ? { role: awaits.role, people: await this.people(awaits.people) } : null,
      asked: isAsking ? await askedOf(trial) : [],
      openThreads: openThreadCounts.get(this.reader.state, change.id) ?? 0,
      people: await this.people([...new Set(holds.flatMap(accountsIn))]),
      names: this.teamNames(change, holds),
    };
  }
}
