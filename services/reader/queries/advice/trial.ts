// Dry runs of `decide` on one change, with the real gates and merges.

import type { ProjectCommand } from '../../../../events/commands/project.js';
import { derivedUuid } from '../../../../events/derived-uuid.js';
import type { Hash } from '../../../../events/hash.js';
import type { AccountId, ChangeId } from '../../../../events/ids.js';
import type { Oracle } from '../../../../events/log/machine.js';
import { type Branch, branches, type Change } from '../../../../events/model/tables.js';
import { keysOfAccount } from '../../../../events/model/team-tables.js';
import { isSubmission } from '../../../../events/model/transitions.js';
import type { Facts, Role } from '../../../../events/model/types.js';
import type { Refusal } from '../../../../events/refusals.js';
import { digestOf } from '../../../../events/rules/conditions.js';
import { decide } from '../../../../events/rules/decide.js';
import { type State, scratchOn } from '../../../../events/state/store.js';
import { accountsOfPerson } from '../../../../events/team/people.js';
import { unruledOn } from '../../../../events/team/statements.js';
import type { Action, Hold } from '../../../../protocols/api/advice.js';
import { isVerdictKind } from '../../../../protocols/api/team-words.js';
import { withFacts } from '../../facts.js';
import type { Reader } from '../reader.js';

/** No record has this id, so no command is taken for a repeat. */
const TRIAL_ID = derivedUuid('trial');

/** Enough to name a few, so that the cost does not grow with the staff. */
const MAX_PEOPLE = 3;

/** The refusals that are about who asks, and not about the change. */
const isPersonal = ({ code }: Refusal): boolean =>
  code === 'no-role' || code === 'not-yours' || code === 'own-change' || code === 'already-reviewed';

export type FoundStep = Action & {
  readonly change: Change;
  readonly by: readonly AccountId[];
  /** Set if it takes a change back so that its developer can merge it. */
  readonly hasConflict?: boolean;
};

/** What is found of one change, before the accounts in it are given their names. */
export interface Finding {
  readonly holds: readonly Hold[];
  readonly steps: readonly FoundStep[];
  readonly stuck?: boolean;
  /** The change that must move first, whose steps are therefore this one's. */
  readonly after?: ChangeId | undefined;
  readonly awaits?: { readonly role: 'reviewer' | 'integrator'; readonly people: readonly AccountId[] };
}

export interface Outcome {
  /** Those who may give the command, once nothing else holds it back. */
  readonly by: readonly AccountId[];
  readonly holds: readonly Refusal[];
}

export class Trial {
  readonly branch: Branch;
  private facts: Facts = {};
  private knownDigest: Hash | undefined;

  constructor(
    readonly reader: Reader,
    readonly change: Change,
    readonly viewer: AccountId | undefined,
  ) {
    this.branch = branches.need(reader.state, change.branch);
  }

  get state(): State {
    return this.reader.state;
  }

  /** The fields that most commands need. */
  get about(): { change: ChangeId; digest: Hash } {
    this.knownDigest ??= digestOf(this.state, this.change);
    return { change: this.change.id, digest: this.knownDigest };
  }

  /** Those who hold any of these roles, in the order of the roles. Those who never logged in come last in each. */
  staff(...roles: Role[]): AccountId[] {
    const lacksKey = (account: AccountId): number => Number(keysOfAccount.get(this.state, account) === undefined);
    const holders = (role: Role) => this.branch.staff[role].toSorted((left, right) => lacksKey(left) - lacksKey(right));
    return [...new Set(roles.flatMap(holders))];
  }

  /** Those whose pass or fail of a proposal's present version has had no ruling from its home. */
  get unconfirmedJudges(): AccountId[] {
    const { state, change } = this;
    if (change.source !== 'proposed') return [];
    const present = change.history.findLast(isSubmission)?.time;
    const verdicts = unruledOn(state, change).filter(({ kind, version }) => isVerdictKind(kind) && version === present);
    return [...new Map(verdicts.map((verdict) => [verdict.who, verdict])).values()]
      .filter(({ kind }) => kind !== 'unpass')
      .flatMap(({ who }) => accountsOfPerson(state, who));
  }

  /** Each merge is made once, however many commands are tried. */
  async withOracle<Result>(run: (oracle: Oracle) => Result): Promise<Result> {
    const { result, facts } = await withFacts(this.reader.blobs, run, this.facts);
    this.facts = facts;
    return result;
  }

  private async refusals(actor: AccountId, command: ProjectCommand, permissionOnly?: true, state = this.state) {
    const occasion = { state, actor, id: TRIAL_ID, n: this.reader.position + 1, time: 0, permissionOnly };
    const verdict = await this.withOracle((oracle) => decide({ ...occasion, oracle }, command));
    return verdict.ok ? [] : verdict.refusals;
  }

  /** The gates and merges are the same for everyone, so they are run only until someone is allowed. */
  async try(command: ProjectCommand, candidates: readonly (AccountId | null)[]): Promise<Outcome> {
    const by: AccountId[] = [];
    let holds: readonly Refusal[] | undefined;
    const done = command.type === 'PassReview' ? this.unconfirmedJudges : [];
    for (const account of new Set(candidates)) {
      if (account === null || done.includes(account) || (by.length >= MAX_PEOPLE && account !== this.viewer)) continue;
      const refusals = await this.refusals(account, command, by.length > 0 || undefined);
      const isAllowed = !refusals.some(isPersonal);
      if (by.length === 0 && (isAllowed || holds === undefined)) holds = refusals.filter((each) => !isPersonal(each));
      if (isAllowed) by.push(account);
    }
    return { by, holds: holds ?? [] };
  }

  /** The step, if some of the candidates can take it now. */
  async step(action: Action, command: ProjectCommand, candidates: readonly (AccountId | null)[]): Promise<FoundStep[]> {
    const { by, holds } = await this.try(command, candidates);
    return holds.length === 0 ? this.stepBy(action, by) : [];
  }

  stepBy(action: Action, by: readonly AccountId[]): FoundStep[] {
    return by.length === 0 ? [] : [{ ...action, change: this.change, by }];
  }

  /** The first of the candidates who could give the command, were they given the role. */
  async recruit(role: Role, command: ProjectCommand, candidates: readonly AccountId[]): Promise<AccountId | undefined> {
    const { branch } = this;
    for (const account of candidates.filter((each) => !branch.staff[role].includes(each))) {
      const draft = scratchOn(this.state);
      const staff = { ...branch.staff, [role]: [...branch.staff[role], account] };
      branches.set(draft, [branch.id], { ...branch, staff });
      if (!(await this.refusals(account, command, true, draft)).some(isPersonal)) return account;
    }
    return undefined;
  }
}
