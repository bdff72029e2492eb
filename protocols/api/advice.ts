// The answer of the query `advice`, and the one function that turns it into a command and words.

import type { Hash } from '../../events/hash.js';
import type { AccountId, ChangeId, Uuid } from '../../events/ids.js';
import type { Role } from '../../events/model/types.js';
import type { Refusal } from '../../events/refusals.js';
import { shellQuote } from '../shell-quote.js';
import { changeName, type Named } from './change-names.js';
import { type Development, developmentWords, type Words } from './development-words.js';
import { explain, GRANT, LOST_HERE } from './explain.js';
import { branchName, type Person } from './names.js';
import { type Push, pushWords } from './push-words.js';

/** What holds a change back: a refusal by the rules, or a reason why there is no command for them to refuse. */
export type Hold =
  | Refusal
  | { readonly code: 'nobody'; readonly role: Role }
  | { readonly code: 'role-lost'; readonly role: Role; readonly account: AccountId }
  | { readonly code: 'claimed'; readonly account: AccountId }
  | { readonly code: 'no-owner'; readonly path: string }
  | { readonly code: 'taken-in'; readonly change: number }
  | { readonly code: 'rejected'; readonly at: 'review' | 'integration' }
  /** `takeOver` is the change's name, if its home is out of reach. */
  | {
      readonly code: 'at-home';
      readonly site: string;
      readonly waits: 'development' | 'ruling' | 'integration' | 'arrival' | 'restore';
      readonly takeOver?: string | undefined;
    }
  | { readonly code: 'restacking' | 'review-owed' | 'untried' | 'try-failed' };

/** These are the names of commands. */
export type PlainAction =
  | 'develop-begin'
  | 'develop-end'
  | 'develop-end-undo'
  | 'review-begin'
  | 'review-begin-undo'
  | 'review-pass'
  | 'review-pass-undo'
  | 'integrate-begin'
  | 'integrate-begin-undo'
  | 'integrate-pass'
  | 'resolve'
  | 'accept'
  | 'abandon';

export type Action =
  | { readonly action: PlainAction | 'read' | 'reopen' | 'finish-integration' | 'waive-owners' | 'try' }
  /** With `only`, the changes above are left, since one of them would conflict. */
  | { readonly action: 'restack'; readonly only: boolean }
  | { readonly action: 'decline'; readonly orPass: boolean }
  | { readonly action: 'review-fail' | 'integrate-fail'; readonly because: string }
  | ({ readonly action: 'develop' } & Development)
  | ({ readonly action: 'push' } & Push)
  /** Builds or tests in an integration that cannot be finished in one go. */
  | { readonly action: 'run'; readonly gap: Refusal }
  | { readonly action: 'work-on-branch'; readonly path: string; readonly gap: Refusal }
  | {
      readonly action: 'check';
      readonly check: string;
      readonly failed: boolean;
      readonly digest: Hash;
      readonly tree?: Hash | undefined;
    }
  | { readonly action: 'resolve-thread'; readonly thread: Uuid }
  | { readonly action: 'change-owner'; readonly to: string }
  /** `to` is null if nobody on the staff would do. */
  | { readonly action: 'grant'; readonly role: Role; readonly to: string | null };

export type NextStep = Action & {
  /** The change to act on. It is another than the one asked about if that one must wait. */
  readonly change: Named & { readonly id: ChangeId; readonly branch: string };
  /** Some of those whom the rules allow it. The account that asked is among them if it is allowed. */
  readonly by: readonly Person[];
};

export interface Advice {
  readonly holds: readonly Hold[];
  /** Whether it needs more than the ordinary steps and the changes before it. */
  readonly stuck: boolean;
  /** Each can be taken now, and leads on. The best is first. */
  readonly steps: readonly NextStep[];
  /** Whose turn it is, or will be once a check, a thread or another integration is out of the way. */
  readonly awaits: { readonly role: 'reviewer' | 'integrator'; readonly people: readonly Person[] } | null;
  /** The reviewers who were asked, or own one of its paths, and have yet to pass it. */
  readonly asked: readonly (Person & { readonly as: 'requested' | 'owner' })[];
  readonly openThreads: number;
  /** The accounts that `holds` names. */
  readonly people: readonly Person[];
  /** In a team, the names of the changes that `holds` gives by number. */
  readonly names?: Readonly<Record<number, string>> | undefined;
}

/** Asks for the way to give the change up or to edit it again, instead of the way to complete it. */
export type Wish = 'abandon' | 'edit';

export interface AdviceQueries {
  advice: [{ change: ChangeId; account?: AccountId | undefined; wish?: Wish | undefined }, Advice];
}

export interface Audience {
  /** The name of the trunk. */
  readonly project: string;
  readonly me?: AccountId | undefined;
  /** The change that a command means if it names none. */
  readonly here?: ChangeId | undefined;
  /** What the user calls the site in git's commands. */
  readonly remote?: string | undefined;
  /** Set in a git clone, where `here` is the change that HEAD is on: HEAD's branch, or null if it is detached. */
  readonly gitBranch?: string | null | undefined;
}

export interface AdviceWords {
  /** Why the change is held back, in sentences. */
  readonly causes: readonly string[];
  readonly next: NextWords | null;
}

export interface NextWords {
  /** It can be pasted, once any word in capitals is replaced. */
  readonly command: string;
  /** The names of some who may run it. */
  readonly by: readonly string[];
  readonly isMine: boolean;
  /** What must be done by hand before, if anything. */
  readonly first: string | null;
  /** Who is to run it if that is someone else, and what else they should know. */
  readonly note: string | null;
  /** All of that on one line. */
  readonly line: string;
}

const MAX_NAMED_PEOPLE = 3;

export const checksDue = ({ holds }: Pick<Advice, 'holds'>): string[] =>
  holds.flatMap((hold) => (hold.code === 'check-needed' ? hold.check : []));

export const mayTake = ({ by }: NextStep, account: AccountId | undefined): boolean =>
  by.some(({ id }) => id === account);

const namerOf =
  (people: Advice['people']) =>
  (account: AccountId): string =>
    people.find(({ id }) => id === account)?.name ?? account;

function homeCause({ site, waits, takeOver }: Extract<Hold, { code: 'at-home' }>): string {
  if (waits === 'restore')
    return `${LOST_HERE} Its developer or an administrator takes it up again: aegis take-over -c ${takeOver}`;
  const cause = {
    development: `Its developer works on it at ${site}.`,
    ruling: `A verdict on it waits to be counted at ${site}.`,
    integration: `It is to be integrated at ${site}.`,
    arrival: `It is integrated at ${site}, and its change set has yet to arrive.`,
  }[waits];
  return takeOver ? `${cause} If that site is lost, an administrator can run: aegis take-over -c ${takeOver}` : cause;
}

export function causeOf(hold: Hold, people: Advice['people'], names: Advice['names'] = {}): string {
  const nameOf = namerOf(people);
  switch (hold.code) {
    case 'nobody':
      return hold.role === 'checker'
        ? "Nobody may report its checks, since its own developer's report does not count."
        : `No ${hold.role} may take it on.`;
    case 'role-lost':
      return `Its ${hold.role}, ${nameOf(hold.account)}, no longer has that role.`;
    case 'claimed':
      return `${nameOf(hold.account)} has begun its review, so nobody else may give a verdict.`;
    case 'no-owner':
      return `${hold.path} needs a pass by an owner, and none of its owners may review this change.`;
    case 'taken-in':
      return `Change ${names[hold.change] ?? hold.change} resolves or declines it.`;
    case 'at-home':
      return homeCause(hold);
    case 'rejected':
      return `It failed its ${hold.at} here, and cannot be reworked here.`;
    case 'restacking':
      return 'Its restack is not finished.';
    case 'untried':
      return 'It was pushed, and waits to be built and tested.';
    case 'try-failed':
      return 'It failed when it was tried. Its history has the log.';
    case 'review-owed':
      return 'It was integrated in an emergency, and its review is owed.';
    default:
      return explain(hold, { nameOf, names }).problem;
  }
}

/** `project` and `change` are the options that name them. */
function wordsOf(step: NextStep, audience: Audience, project: string, change: string): Words {
  const { project: trunk, remote, gitBranch } = audience;
  switch (step.action) {
    case 'develop':
      return developmentWords(step, change);
    case 'push':
      if (gitBranch === undefined || change === '') return pushWords(step, { remote, branch: gitBranch });
      return pushWords(step, mayTake(step, audience.me) ? { remote, enter: `aegis switch${change}` } : {});
    case 'try':
      return { command: `aeintegratq --try${project}`, note: 'unless one is running already' };
    case 'run':
      return developmentWords({ gaps: [step.gap], place: 'classic' }, change);
    case 'work-on-branch':
      return {
        command: `aegis status -p ${branchName(trunk, step.path)}`,
        note:
          step.gap.code === 'branch-behind'
            ? `copy ${step.gap.path} into a change there, and run aegis difference --only-merge --grandparent`
            : 'the branch needs a change of its own first',
      };
    case 'restack':
      return { command: `aegis restack${change}${step.only ? ' --only' : ''}` };
    case 'decline':
      return {
        command: `aegis decline${change}`,
        note: step.orPass ? 'or have it passed after all, with aegis review-pass' : undefined,
      };
    case 'accept':
      return { command: `aegis accept${change}`, note: 'to let it in as it is' };
    case 'finish-integration':
      return { command: `aefinish${change}` };
    case 'read':
      return { command: `aegis diff${change}`, note: 'it has changed since it was seen; then aegis review-pass' };
    case 'reopen':
      return {
        command: `aegis abandon --undo${project} -c ${changeName(step.change)}`,
        note: 'only to take it up again',
      };
    case 'review-fail':
    case 'integrate-fail':
      return { command: `aegis ${step.action}${change} --reason ${shellQuote(step.because)}` };
    case 'check':
      return {
        command: `aegis check ${shellQuote(step.check)} pass${project} -c ${changeName(step.change)} --${step.tree ? 'tree' : 'digest'} ${(step.tree ?? step.digest).slice(0, 10)}`,
        note: step.failed ? 'if it passes when run again; otherwise the change needs mending' : 'after running it',
      };
    case 'resolve-thread':
      return {
        command: `aegis comment${change} --reply ${step.thread.slice(0, 8)} --resolve Done`,
        note: 'once it is dealt with; aegis comment shows it',
      };
    case 'change-owner':
      return { command: `aegis change-owner${change} --user ${shellQuote(step.to)}` };
    case 'grant': {
      const act = { reviewer: 'review', integrator: 'integrate' }[step.role as string];
      return {
        command: `aegis ${GRANT[step.role]} ${shellQuote(step.to ?? 'NAME')}${project}`,
        note: step.to === null ? act && `or, to work alone, set developer_may_${act}=true` : 'or name someone else',
      };
    }
    case 'waive-owners':
      return {
        command: `aegis project-attributes${project} owners_must_review=false`,
        note: 'or correct CODEOWNERS in another change',
      };
    default:
      return { command: `aegis ${step.action}${change}` };
  }
}

export function stepInWords(step: NextStep, audience: Audience): NextWords {
  const { project: trunk, me, here } = audience;
  const isMine = mayTake(step, me);
  const project = ` -p ${branchName(trunk, step.change.branch)}`;
  const change = isMine && step.change.id === here ? '' : `${project} -c ${changeName(step.change)}`;
  const { command, first = null, note: aside } = wordsOf(step, audience, project, change);
  const by = step.by.map(({ name }) => name);
  const who = isMine ? undefined : `by ${by.slice(0, MAX_NAMED_PEOPLE).join(' or ')}`;
  const note = [who, aside].filter(Boolean).join(', ') || null;
  const line = `${first ? `${first}, then run ` : ''}${command}${note ? `   (${note})` : ''}`;
  return { command, by, isMine, first, note, line };
}

/** Of the steps, it takes the first that is this person's, or else the best. */
export function adviceInWords({ holds, steps, people, names }: Advice, audience: Audience): AdviceWords {
  const step = steps.find((each) => mayTake(each, audience.me)) ?? steps[0];
  return {
    causes: [...new Set(holds.map((hold) => causeOf(hold, people, names)))],
    next: step === undefined ? null : stepInWords(step, audience),
  };
}
