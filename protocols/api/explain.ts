// Turns refusals into messages. A new code does not compile until it has a cause and a next step.
import type { AccountId } from '../../events/ids.js';
import type { Conflict, Role } from '../../events/model/types.js';
import { Problem } from '../../events/problem.js';
import type { Refusal } from '../../events/refusals.js';
import { describeUnsettled, hintForUnsettled } from './conflict-words.js';
import { shortfallInWords } from './shortfall-words.js';

export interface Explanation {
  readonly problem: string;
  readonly hint: string;
}

/** The options and names that complete the command in a hint, so that it can be pasted. */
export interface Where {
  /** Such as ` -p tally`. */
  readonly project?: string;
  /** Such as ` -p tally -c 12`. */
  readonly change?: string;
  readonly nameOf?: (account: AccountId) => string;
  /** For a command that may be run at another site of the team. */
  readonly fullNameOf?: (account: AccountId) => string;
  /** Of the changes that a refusal gives by number, those that are open at another site. */
  readonly away?: Readonly<Record<number, { readonly site: string; readonly developer: string | null }>> | undefined;
  /** In a team, the names of the changes that a refusal gives by number. */
  readonly names?: Readonly<Record<number, string>> | undefined;
  /** The next step, for a refusal whose remedy depends on where the change stands. It comes from the query `advice`. */
  readonly next?: ((refusal: Refusal) => string | undefined) | undefined;
}

export const GRANT: Record<Role, string> = {
  administrator: 'new-administrator',
  developer: 'new-developer',
  reviewer: 'new-reviewer',
  integrator: 'new-integrator',
  checker: 'new-checker',
};

export const LOST_HERE = 'A restore lost it at this site, which has it back only as the team last saw it.';

const short = (hash: string): string => hash.slice(0, 10);
const on = (architecture: string): string => (architecture === 'unspecified' ? '' : ` on ${architecture}`);
const some = (paths: readonly string[]): string =>
  paths.slice(0, 3).join(', ') + (paths.length > 3 ? ' and others' : '');
const capital = (text: string): string => text.charAt(0).toUpperCase() + text.slice(1);

/** The numbers of the other changes that a refusal is about. */
export const changesIn = (refusal: { code: string; change?: number; changes?: readonly number[] }): readonly number[] =>
  refusal.changes ?? (refusal.change === undefined ? [] : [refusal.change]);

export function describeConflict(conflict: Conflict): string {
  switch (conflict.kind) {
    case 'text':
      return `${conflict.path} has edits that conflict.`;
    case 'remove-edit':
      return `${conflict.path} is removed on one side and edited on the other.`;
    case 'rename':
      return `${conflict.path} is renamed in two different ways.`;
    case 'properties':
      return `${conflict.path} is given two different modes, usages or attributes.`;
    case 'same-path':
      return `Two different files are named ${conflict.path}.`;
    case 'file-directory':
      return `${conflict.path} and ${conflict.other} cannot both be files.`;
  }
}

function explainTest(
  { kind, path, architecture, outcome }: Extract<Refusal, { code: 'test-needed' }>,
  change: string,
): [string, string] {
  const run = `aegis test${kind === 'baseline' ? ' --baseline' : ''}${change}`;
  const place = `${kind === 'baseline' ? ' on the baseline' : ''}${on(architecture)}`;
  if (outcome === null) return [`${path} has not been run${place} since the last edit.`, `Run it: ${run}`];
  if (outcome === 'pass')
    return [`${path} passes${place}, so it does not show the fault.`, `Make it fail on the old code, then run: ${run}`];
  if (outcome === 'fail') return [`${path} fails${place}.`, `Fix it, then run: ${run}`];
  return [`${path} gave no result${place}.`, `Make it exit 0 to pass or 1 to fail, then run: ${run}`];
}

function wordsFor(
  refusal: Refusal,
  { project = '', change = '', nameOf = (account) => account, fullNameOf = nameOf, names, away }: Where,
): [string, string] {
  const called = (number: number): string => names?.[number] ?? String(number);
  const status = `See what comes next: aegis status${change}`;
  switch (refusal.code) {
    case 'malformed':
      return [`The command is not valid: ${refusal.detail}.`, 'Correct that, and try again.'];
    case 'unsigned':
    case 'bad-signature':
      return ['A signature is missing or does not hold.', 'Log in again: aegis login INVITATION'];
    case 'unknown-key':
    case 'revoked-key':
      return [
        `The key is ${refusal.code === 'revoked-key' ? 'revoked' : 'not known for that account'}.`,
        'Ask for an invitation, then run: aegis login INVITATION',
      ];
    case 'repeated-id':
      return ['Another command has had this id.', 'Send it with a new id.'];
    case 'site-only':
      return ['Only the site itself may record that.', 'See the commands that there are: aegis help'];
    case 'steward-only':
      return [
        "The team's roles and rules are kept by its steward, which is another site.",
        `See which: aegis team${project}`,
      ];
    case 'lost-here':
      return [LOST_HERE, `Its developer or an administrator takes it up again: aegis take-over${change}`];
    case 'elsewhere':
      return [
        `It is developed and integrated at the site ${refusal.site}.`,
        `Do that there. If that site is lost, an administrator runs: aegis take-over${change}`,
      ];
    case 'shut-out':
      return [
        `${nameOf(refusal.account)} was removed from the team.`,
        `A site's owner can let them back, with no roles: aegis site invite --user ${fullNameOf(refusal.account)}`,
      ];
    case 'missing-blob':
      return [`The contents ${short(refusal.blob)} have not reached the site.`, 'Run the command again.'];
    case 'erased-blob':
      return [
        `The contents ${short(refusal.blob)} were erased, and are never taken again.`,
        'Change or remove the file that holds them.',
      ];
    case 'not-found':
      return [`${capital(refusal.what)} does not exist.`, `See what there is: aegis list changes${project}`];
    case 'taken':
      return [`${capital(refusal.what)} is taken already.`, 'Choose another.'];
    case 'no-role': {
      const name = nameOf(refusal.account);
      return [
        `${name} is not ${/^[ai]/.test(refusal.role) ? 'an' : 'a'} ${refusal.role}.`,
        `An administrator can run: aegis ${GRANT[refusal.role]} ${fullNameOf(refusal.account)}${project}`,
      ];
    }
    case 'not-yours':
      return [
        refusal.holder === null
          ? `You are not its ${refusal.role}.`
          : `Its ${refusal.role} is ${nameOf(refusal.holder)}, not you.`,
        status,
      ];
    case 'wrong-state':
      return [`It is ${refusal.state}, not ${refusal.needs.join(' or ')}.`, status];
    case 'own-change':
      return [
        `You ${refusal.did} it, so you may not ${refusal.act} it.`,
        `Ask someone else: aegis list ${refusal.act === 'review' ? 'reviewers' : 'integrators'}${project}`,
      ];
    case 'branch-closed':
      return ['The branch has ended.', 'Use its parent, or another: aegis list projects'];
    case 'edited-since':
      return ['Someone else has just edited the same thing.', 'Look at their edit, and save again.'];
    case 'last-administrator':
      return ['The project would have no administrator.', `Name another first: aegis new-administrator NAME${project}`];
    case 'already-reviewed':
      return [
        'You have passed it already, and the project asks for more review.',
        `Ask another reviewer: aegis list reviewers${project}`,
      ];
    case 'is-branch':
      return [
        'It is a branch, and has no files or work area of its own.',
        `Work in a change on that branch: aegis list projects`,
      ];
    case 'is-received':
      return ['It came from another site, and cannot be reworked here.', status];
    case 'needs-administrator':
      return [`Only an administrator may ${refusal.what}.`, `Ask one: aegis list administrators${project}`];
    case 'no-waivers':
      return [
        'This project has no waivers, since new_test_required is not set.',
        `An administrator can set test_exempt: aegis change-attributes --edit${change}`,
      ];
    case 'no-emergencies':
      return [
        'This project allows no emergencies.',
        `An administrator can set emergency_role: aegis project-attributes --edit${project}`,
      ];
    case 'review-needed-by-settings':
      return ['goto_awaiting_integration skips review, which needs developer_may_review.', 'Set both, or neither.'];
    case 'stacked-on':
      return [
        `It has open changes stacked on it: ${refusal.changes.map(called).join(', ')}.`,
        `Abandon those first: aegis abandon${project} -c ${refusal.changes.map(called).at(-1)}`,
      ];
    case 'uuid-taken':
      return [
        `Change ${called(refusal.change)} has the same UUID, so it is the same change.`,
        `Compare the two: aegis show${project} -c ${called(refusal.change)}. Then abandon this one, or give it another UUID.`,
      ];
    case 'base-abandoned': {
      const { site, developer } = away?.[refusal.change] ?? {};
      const first = site ? `Ask ${developer ?? 'an administrator'} to reopen that at ${site}` : 'Reopen that first';
      return [
        `It is stacked on change ${called(refusal.change)}, which is abandoned.`,
        `${first}: aegis abandon --undo${project} -c ${called(refusal.change)}`,
      ];
    }
    case 'branch-busy':
      return [
        `The branch has ${refusal.open} unfinished change${refusal.open === 1 ? '' : 's'}.`,
        'Complete or abandon them. See them: aegis list all_outstanding_changes',
      ];
    case 'bad-file':
      return [`${refusal.path} ${refusal.fault}.`, `See its files: aegis list change_files${change}`];
    case 'no-files':
      return ['It has no files.', 'Edit some in its work area, then run: aegis add'];
    case 'out-of-date':
      return [
        `${refusal.path} is out of date: the baseline has moved on.`,
        `Merge, in development: aegis difference --only-merge${change}`,
      ];
    case 'branch-behind':
      return [
        `${refusal.path} has changed on the parent branch too.`,
        'Copy it into a change on the branch, then run: aegis difference --only-merge --grandparent',
      ];
    case 'conflict-marks':
      return [
        `${refusal.path} still has the marks of a merge conflict.`,
        'Edit it, and take out the lines from <<<<<<< to >>>>>>> that you do not want.',
      ];
    case 'unchanged':
      return [
        `${refusal.path} is unchanged, which the project does not allow.`,
        `Withdraw it: aegis copy-file-undo --unchanged${change}`,
      ];
    case 'read-only':
      return [`${refusal.path} was copied read-only.`, `Withdraw it: aegis copy-file-undo --read-only${change}`];
    case 'conflict':
      return [describeConflict(refusal.conflict), status];
    case 'unsettled':
      return [
        describeUnsettled(refusal.path, refusal.conflict),
        hintForUnsettled(refusal.path, refusal.conflict, change),
      ];
    case 'content-changed':
      return [
        `It changed after you saw it (${short(refusal.shown)}, now ${short(refusal.current)}).`,
        `Read it again: aegis diff${change}`,
      ];
    case 'no-build': {
      const { architecture, failed, edited } = refusal;
      if (failed) return [`The build failed${on(architecture)}.`, `Fix it, then run: aegis build${change}`];
      if (edited.length > 0)
        return [
          `${some(edited)} ${edited.length === 1 ? 'was' : 'were'} edited after the last build.`,
          `Build again: aegis build${change}`,
        ];
      return [`It has not been built${on(architecture)}.`, `Build it${on(architecture)}: aegis build${change}`];
    }
    case 'no-test':
      return [
        'It has no test.',
        refusal.waivable
          ? 'Write one, or give your reason: aefinish --no-new-test REASON'
          : `Add one: aegis new-test${change}`,
      ];
    case 'test-needed':
      return explainTest(refusal, change);
    case 'no-regression': {
      const failed = refusal.failed.map((path) => (path === '*' ? 'the suite' : path));
      const problem =
        failed.length > 0
          ? `The regression tests did not pass: ${some(failed)}`
          : 'The regression tests have not been run since the last edit';
      return [`${problem}${on(refusal.architecture)}.`, `Run them: aegis test --regression${change}`];
    }
    case 'check-needed':
      return [
        `The check "${refusal.check}" has ${refusal.failed ? 'failed' : 'not been reported for this content'}.`,
        `Whoever runs it reports: aegis check ${refusal.check} pass${change}`,
      ];
    case 'policy-needed':
      return [
        'The develop_end_policy_command has not passed.',
        `Fix what it reports, then run: aegis develop-end${change}`,
      ];
    case 'review-stale':
      return ['No review covers its present content.', status];
    case 'untrusted':
      return ['No trusted site vouches for it.', status];
    case 'falls-short':
      return [shortfallInWords(refusal), status];
    case 'bad-evidence':
      return [
        `The evidence in a receipt does not hold: ${refusal.fault}.`,
        'Run "aegis audit verify" at the site that signed it.',
      ];
    case 'other-tree':
      return ['The tree here is not the one that the other site had.', status];
    case 'integration-busy':
      return [
        `Change ${called(refusal.change)} is being integrated, and a branch takes one at a time.`,
        `Wait, or see its status: aegis status${project} -c ${called(refusal.change)}`,
      ];
    case 'waits-for':
      return [
        `It rests on change ${called(refusal.change)}, which must go first.`,
        `See its status: aegis status${project} -c ${called(refusal.change)}`,
      ];
    case 'stack-changed':
      return [
        `Change ${called(refusal.change)}, which it is stacked on, changed after this one was submitted.`,
        status,
      ];
    case 'restack-conflict':
      return [`It does not merge cleanly onto the change below: ${describeConflict(refusal.conflict)}`, status];
    case 'not-restacking':
      return ['No restack of it is under way, or it was edited since that began.', status];
    case 'not-pushed':
      return ['Its developer has not pushed this content to be tried, or that try is over.', status];
    case 'owner-needed':
      return refusal.owners.length > 0
        ? [
            `${refusal.path} needs a pass by one of its owners: ${refusal.owners.map(nameOf).join(', ')}.`,
            `One of them reads it: aegis diff${change}`,
          ]
        : [
            `${refusal.path} needs a pass by an owner, and CODEOWNERS names none who is a reviewer.`,
            `See its owners: aegis request-review${change}`,
          ];
    case 'diff-changed':
      return [
        'Its files are as you saw them, but they now replace other contents, so its diff has changed.',
        `Read it again: aegis diff${change}`,
      ];
    case 'reworded':
      return [
        'Its files are as you saw them, but its title, description or author has changed since.',
        `Read it again: aegis show${change}; aegis diff${change}`,
      ];
    case 'threads-open':
      return [
        `It has ${refusal.open} open thread${refusal.open === 1 ? '' : 's'}, and the project wants all resolved.`,
        `Read them: aegis comment${change}`,
      ];
    case 'cannot-review':
      return [
        `${nameOf(refusal.account)} developed it, and so may not review it.`,
        `Ask another reviewer: aegis list reviewers${project}`,
      ];
    case 'missing-dependency':
      return [
        `It rests on ${short(refusal.needs)}, which this site does not have.`,
        `Exchange with its peers: aegis peer sync${project}`,
      ];
  }
}

export function explain(refusal: Refusal, where: Where = {}): Explanation {
  const [problem, hint] = wordsFor(refusal, where);
  const next = where.next?.(refusal);
  return { problem, hint: next === undefined ? hint : `Next: ${next}` };
}

/** The error for a command that the rules refused, with every reason. */
export class Refused extends Problem {
  readonly refusals: readonly Refusal[];
  readonly explanations: readonly Explanation[];

  constructor(message: string, refusals: readonly Refusal[], where: Where = {}) {
    super(message);
    this.refusals = refusals;
    this.explanations = refusals.map((refusal) => explain(refusal, where));
  }
}

/** Combines refusals into one plain error, for callers that cannot pass them on as data. */
export function explainAll(refusals: readonly Refusal[], where: Where = {}): Problem {
  const explanations = refusals.map((refusal) => explain(refusal, where));
  return new Problem(
    explanations.map(({ problem }) => problem).join(' '),
    ...new Set(explanations.map(({ hint }) => hint)),
  );
}
