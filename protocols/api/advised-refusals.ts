// Gives a refusal the next step that the query `advice` finds, since a refusal alone cannot say what would be allowed.

import type { ProjectCommand } from '../../events/commands/project.js';
import type { AccountId, BranchId, ChangeId } from '../../events/ids.js';
import type { Refusal } from '../../events/refusals.js';
import { type Advice, type Audience, adviceInWords, type NextStep, type Wish } from './advice.js';
import { changesIn, Refused, type Where } from './explain.js';
import type { ProjectQueries } from './views.js';

/** The refusals whose remedy depends on where the change stands, and on who asks. The others name their own. */
const ADVISED: ReadonlySet<Refusal['code']> = new Set([
  'wrong-state',
  'not-yours',
  'own-change',
  'already-reviewed',
  'is-received',
  'branch-busy',
  'no-files',
  'out-of-date',
  'conflict',
  'check-needed',
  'review-stale',
  'untrusted',
  'falls-short',
  'other-tree',
  'integration-busy',
  'waits-for',
  'stack-changed',
  'restack-conflict',
  'not-restacking',
  'stacked-on',
  'base-abandoned',
  'owner-needed',
  'threads-open',
]);

const GIVING_UP: readonly ProjectCommand['type'][] = ['AbandonChange', 'RemoveChange', 'UndoBeginDevelop'];

/** What the person was after, if that was not to take the change forward. */
function wishBehind(refusals: readonly Refusal[], command: ProjectCommand['type'] | undefined): Wish | undefined {
  if (command !== undefined && GIVING_UP.includes(command)) return 'abandon';
  const needsDevelopment = refusals.some(
    (each) => each.code === 'wrong-state' && each.needs.join() === 'being_developed',
  );
  return command === 'UndoEndDevelop' || (needsDevelopment && command !== 'EndDevelop') ? 'edit' : undefined;
}

function removes(step: NextStep, refusal: Refusal): boolean {
  if (refusal.code === 'check-needed') return step.action === 'check' && step.check === refusal.check;
  return refusal.code === 'threads-open' && step.action === 'resolve-thread';
}

/** Someone who is refused for a file that is out of date wants the merge, and not all that would finish the change. */
const narrowed = (step: NextStep, refusal: Refusal): NextStep =>
  step.action === 'develop' && (refusal.code === 'out-of-date' || refusal.code === 'conflict')
    ? { ...step, gaps: [refusal], place: 'classic' }
    : step;

/** For `Where.next`. */
export const nextStepFor =
  (advice: Advice, audience: Audience) =>
  (refusal: Refusal): string | undefined => {
    const own = advice.steps.filter((step) => removes(step, refusal));
    const steps = own.length > 0 ? own : advice.steps.map((step) => narrowed(step, refusal));
    // Only a branch, which has no work area, needs other words for having no files.
    if (refusal.code === 'no-files' && steps[0]?.action === 'develop') return undefined;
    return ADVISED.has(refusal.code) ? adviceInWords({ ...advice, steps }, audience).next?.line : undefined;
  };

export interface Refusing {
  query<Name extends 'advice' | 'accountNames' | 'change'>(
    name: Name,
    args: ProjectQueries[Name][0],
  ): Promise<ProjectQueries[Name][1]>;
  readonly audience: Audience;
  readonly where: Where;
  readonly branch: BranchId;
  readonly change?: ChangeId | undefined;
  readonly command?: ProjectCommand['type'] | undefined;
  /** Saves asking for the one name that is known offline. */
  readonly myName?: string | undefined;
}

const MAX_NAMED_CHANGES = 10;

async function teamNamesIn(
  refusals: readonly Refusal[],
  { query, branch }: Refusing,
): Promise<Pick<Where, 'names' | 'away'>> {
  const numbers = [...new Set(refusals.flatMap(changesIn))].slice(-MAX_NAMED_CHANGES);
  const found = await Promise.all(numbers.map((number) => query('change', { branch, number }).catch(() => null)));
  const named = found.flatMap((change) => (change?.name ? { ...change, name: change.name } : []));
  return {
    names: Object.fromEntries(named.map(({ number, name }) => [number, name])),
    away: Object.fromEntries(
      named.flatMap(({ number, home, developer }) => (home ? [[number, { site: home.site, developer }]] : [])),
    ),
  };
}

/** For the hints that tell someone else what to run. */
async function fullNamesIn(
  refusals: readonly Refusal[],
  { query }: Refusing,
): Promise<Map<AccountId, string | undefined>> {
  const accounts = refusals.flatMap((each) =>
    each.code === 'no-role' || each.code === 'shut-out' ? each.account : [],
  );
  const names = accounts.length === 0 ? [] : await query('accountNames', { accounts, full: true }).catch(() => []);
  return new Map(accounts.map((account, index) => [account, names[index]]));
}

export async function refusedWithAdvice(
  message: string,
  refusals: readonly Refusal[],
  context: Refusing,
): Promise<Refused> {
  const { audience, change, myName } = context;
  const named = refusals.flatMap((each): readonly AccountId[] =>
    'owners' in each
      ? each.owners
      : 'account' in each
        ? [each.account]
        : 'holder' in each && each.holder
          ? [each.holder]
          : [],
  );
  const accounts = [...new Set(named)].filter((id) => myName === undefined || id !== audience.me);
  const names = accounts.length === 0 ? [] : await context.query('accountNames', { accounts });
  const nameOf = (id: AccountId): string => names[accounts.indexOf(id)] ?? myName ?? id;
  const fullNames = await fullNamesIn(refusals, context);
  const wish = wishBehind(refusals, context.command);
  // The refusal is the news. It must not be lost because the site has gone out of reach, or the change is gone.
  const advice =
    change && refusals.some(({ code }) => ADVISED.has(code))
      ? await context.query('advice', { change, account: audience.me, wish }).catch(() => undefined)
      : undefined;
  return new Refused(message, refusals, {
    ...context.where,
    nameOf,
    fullNameOf: (id) => fullNames.get(id) ?? nameOf(id),
    ...(await teamNamesIn(refusals, context)),
    next: advice && nextStepFor(advice, audience),
  });
}
