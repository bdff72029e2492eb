// Searching a branch's changes.

import { z } from 'zod';
import { branchId, list, number } from '../../../../events/commands/parts.js';
import { COMMIT_ATTRIBUTE } from '../../../../events/git/commit-uuid.js';
import type { AccountId, BranchId, ChangeId } from '../../../../events/ids.js';
import { type Change, changeNumbers, changes, changesByUuid, deltas } from '../../../../events/model/tables.js';
import { CHANGE_STATES, isOpenState } from '../../../../events/model/types.js';
import { accounts } from '../../../../events/site/rows.js';
import { TEAM_CHANGE_NAME } from '../../../../events/team/change-name.js';
import { changesNamed } from '../../../../events/team/names.js';
import { owedReviews } from '../../../../projections/project/tables.js';
import type { ChangeSummary } from '../../../../protocols/api/views.js';
import type { ProjectViews } from '../../../../protocols/api/web-views.js';
import { folded, termsOf } from '../../../../protocols/search-text.js';
import { readText } from '../../../reader/blobs.js';
import { summaryOf } from '../../../reader/queries/changes.js';
import { authorOf } from '../../../reader/queries/provenance.js';
import { openChangesOn, pageOf, type Reader } from '../../../reader/queries/reader.js';
import { accountView } from '../../site/accounts.js';
import type { SiteLogs } from '../../site/site.js';
import type { ViewContext, Views } from './view.js';

type Asked = ProjectViews['search'][0];

const PAGE_SIZE = 30;
const MAX_SEARCHED = 5000;

const numberIn = (term: string): number => Number(/^[#c]?(\d{1,9})$/.exec(term)?.[1]);
/** `pune/` finds all of that site's changes. */
const isCalled = (name: string, term: string): boolean =>
  name === term || (term.endsWith('/') && name.startsWith(term));
/** The start of a UUID, or of a git commit's id. */
const isId = (term: string): boolean => /^[0-9a-f][0-9a-f-]{3,63}$/.test(term) && !/^\d{1,6}$/.test(term);

/** Returns a function that gives an account's full name and mail address, which are in the site's directory. */
function profilesAt(site: SiteLogs): (id: AccountId) => Promise<string> {
  const known = new Map<AccountId, Promise<string>>();
  async function read(id: AccountId): Promise<string> {
    const account = accounts.get((await site.directory()).snapshot().state, id);
    const view = account && (await accountView(site, account));
    return [view?.name, view?.fullName, view?.email].join(' ');
  }
  return (id) => {
    const profile = known.get(id) ?? read(id);
    known.set(id, profile);
    return profile;
  };
}

function matcherOf({ site, reader }: ViewContext, terms: readonly string[]) {
  const profileOf = profilesAt(site);
  return async (change: Change, summary: ChangeSummary): Promise<boolean> => {
    if (terms.length === 0) return true;
    const { brief, attributes, developer, reviewers, provenance } = summary;
    const author = await authorOf(reader, change);
    const people = [change.developer ?? (change.source === 'local' ? change.creator : []), change.reviewers].flat();
    const credits = provenance && [provenance.author, ...provenance.reviewers, provenance.integrator];
    const text = folded(
      [
        brief,
        await readText(reader.blobs, change.description),
        attributes.flatMap(([name, value]) => (name === COMMIT_ATTRIBUTE ? [] : value)),
        deltas.get(reader.state, change.branch, change.delta ?? 0)?.names,
        [developer, ...reviewers, author?.name, author?.email],
        credits?.map((credit) => credit?.name),
        await Promise.all(people.map(profileOf)),
      ]
        .flat()
        .join('\n'),
    );
    const ids = [change.uuid, ...attributes.flatMap(([name, value]) => (name === COMMIT_ATTRIBUTE ? value : []))];
    const mentions = (term: string): boolean =>
      /^#\d+$/.test(term) ? new RegExp(`${term}(?!\\d)`).test(text) : text.includes(term);
    return terms.every(
      (term) =>
        mentions(term) ||
        numberIn(term) === change.number ||
        (summary.name !== undefined && isCalled(folded(summary.name), term)) ||
        Number(/^d(\d{1,9})$/.exec(term)?.[1]) === change.delta ||
        (isId(term) && ids.some((id) => id.startsWith(term))),
    );
  };
}

/** The changes that a term may name outright. They come first, however old they are. */
async function namedBy(reader: Reader, branch: BranchId, terms: readonly string[]): Promise<Set<ChangeId>> {
  const named: ChangeId[] = [];
  for (const term of terms) {
    const numbered = Number.isNaN(numberIn(term)) ? undefined : changeNumbers.get(reader.state, branch, numberIn(term));
    if (numbered) named.push(numbered);
    const [, site, number] = TEAM_CHANGE_NAME.exec(term) ?? [];
    if (site) named.push(...changesNamed(reader.state, site, Number(number)).map(({ id }) => id));
    // An imported commit's UUID starts with eight digits of its id.
    const prefix = changesByUuid.prefix() + term.slice(0, 8);
    if (isId(term)) named.push(...(await pageOf<ChangeId[]>(reader, prefix, { limit: PAGE_SIZE })).flat());
  }
  return new Set(named);
}

/** The next changes to look at, newest first. A completed change whose review is owed counts as awaiting review. */
async function candidatesFor(reader: Reader, { branch, states, after }: Asked): Promise<ChangeId[]> {
  const page = { after, reverse: true, limit: MAX_SEARCHED };
  if (states.length === 0 || !states.every(isOpenState))
    return pageOf<ChangeId>(reader, changeNumbers.prefix(branch), page);
  const open = await openChangesOn(reader, branch, page);
  if (!states.includes('awaiting_review')) return open;
  const owed = await pageOf<ChangeId>(reader, owedReviews.prefix(branch), page);
  const numberOf = (id: ChangeId): number => changes.need(reader.state, id).number;
  return [...open, ...owed].sort((left, right) => numberOf(right) - numberOf(left)).slice(0, MAX_SEARCHED);
}

async function search(context: ViewContext, asked: Asked): Promise<ProjectViews['search'][1]> {
  const { reader } = context;
  const { branch, states, after } = asked;
  const terms = termsOf(asked.text);
  const matches = matcherOf(context, terms);
  async function fitting(id: ChangeId): Promise<ChangeSummary[]> {
    const change = changes.need(reader.state, id);
    const isOwed = change.state === 'completed' && change.emergency?.reviewOwed && states.includes('awaiting_review');
    if (change.removed || change.branch !== branch) return [];
    if (states.length > 0 && !states.includes(change.state) && !isOwed) return [];
    const summary = await summaryOf(reader, change);
    return (await matches(change, summary)) ? [summary] : [];
  }
  const named = await namedBy(reader, branch, terms);
  const first = after === undefined ? (await Promise.all([...named].map(fitting))).flat() : [];
  const ids = await candidatesFor(reader, asked);
  const found: ChangeSummary[] = [];
  for (const id of ids) {
    const [summary] = named.has(id) ? [] : await fitting(id);
    if (summary === undefined) continue;
    if (found.length === PAGE_SIZE) return { changes: [...first, ...found], next: found.at(-1)?.number ?? null };
    found.push(summary);
  }
  const last = ids[MAX_SEARCHED - 1];
  return { changes: [...first, ...found], next: last === undefined ? null : changes.need(reader.state, last).number };
}

export const searchViews: Views<'search'> = {
  search: {
    args: z.object({
      branch: branchId,
      text: z.string().max(200),
      states: list(z.enum(CHANGE_STATES), CHANGE_STATES.length),
      after: number.optional(),
    }),
    run: search,
  },
};
