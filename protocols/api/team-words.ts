// Says how fresh the news of a change's home is, and what became of what was said of it elsewhere.
import type { AccountId, Uuid } from '../../events/ids.js';
import type { Standing, StatementKind } from '../../events/model/types.js';
import { counted } from '../counted.js';
import { duration } from '../time/duration.js';
import type { Contact, HomeView, StatementView } from './team-views.js';

interface Discussed {
  readonly home?: HomeView | undefined;
  readonly statements?: readonly StatementView[] | undefined;
}

const NOUNS: Record<StatementKind, string> = {
  comment: 'comment',
  request: 'review request',
  check: 'check',
  pass: 'pass',
  fail: 'fail',
  unpass: 'withdrawal of a pass',
};

export const WHY_UNCOUNTED: Record<Exclude<Standing, 'counted'>, string> = {
  stale: 'the change had moved on from that version',
  late: 'its integration came first',
  unentitled: 'its author was not entitled to give it',
  blocked: 'a check, a thread or another report stood in its way',
};

export const isVerdictKind = (kind: StatementKind): boolean => kind === 'pass' || kind === 'fail' || kind === 'unpass';

/** Follows the site's name. */
export function contactInWords({ reachable, heardAt }: Contact, now = Date.now()): string {
  if (reachable) return 'is in reach';
  const heard = heardAt === null ? 'has not been heard from' : `was last heard ${duration(now - heardAt)} ago`;
  return reachable === null ? heard : `is out of reach, and ${heard}`;
}

export const freshnessOf = (home: HomeView): string => `Its home site, ${home.site}, ${contactInWords(home)}.`;

/** What this person said of the change that its home has not answered. */
export const unconfirmedOf = ({ statements = [] }: Discussed, me: AccountId): StatementView[] =>
  statements.filter(({ account, standing }) => account === me && standing === null);

export const isUnconfirmed = ({ statements = [] }: Discussed, id: Uuid): boolean =>
  statements.some((each) => each.id === id && each.standing === null);

/** Such as `2 comments and pass`. */
export function actsInWords(kinds: readonly StatementKind[]): string {
  const acts = [...new Set(kinds)].map((kind) => {
    const count = kinds.filter((each) => each === kind).length;
    return count === 1 || isVerdictKind(kind) ? NOUNS[kind] : counted(count, NOUNS[kind]);
  });
  return [acts.slice(0, -1).join(', '), acts.at(-1)].filter(Boolean).join(' and ');
}

/** The sentences that go with every view of a change from another site. */
export function homeNotes(change: Discussed, me: AccountId): string[] {
  const { home } = change;
  if (home === undefined) return [];
  const mine = unconfirmedOf(change, me).map(({ kind }) => kind);
  return [
    freshnessOf(home),
    ...(mine.length > 0
      ? [`Recorded here, and not yet known to have reached ${home.site}: your ${actsInWords(mine)}.`]
      : []),
    ...(home.partial ? [`It also has local-only files, which stay at ${home.site} and are not shown.`] : []),
  ];
}

/** The verdicts that are not in the change's history, and the checks and requests that its home set aside. */
export const uncountedOf = ({ statements = [] }: Discussed): StatementView[] =>
  statements.filter(({ kind, standing }) =>
    standing === null ? isVerdictKind(kind) : standing !== 'counted' && kind !== 'comment',
  );

/** Such as `pass, for version 2`. */
export const subjectInWords = ({ kind, check, version }: StatementView): string =>
  `${NOUNS[kind]}${check === undefined ? '' : ` "${check}"`}${version === null ? '' : `, for version ${version}`}`;

export function standingInWords({ standing }: StatementView): string {
  if (standing === null) return 'waits for the home site';
  return standing === 'counted' ? standing : `${standing}: ${WHY_UNCOUNTED[standing]}`;
}

export const statementInWords = (statement: StatementView): string =>
  `${statement.who} at ${statement.site}: ${subjectInWords(statement)} (${standingInWords(statement)})${statement.reason ? `: ${statement.reason}` : ''}`;
