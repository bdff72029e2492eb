// Listings of changes.

import type { AccountId } from '../../../events/ids.js';
import { changeName } from '../../../protocols/api/change-names.js';
import type { ChangeSummary, Page } from '../../../protocols/api/views.js';
import { everyBranch } from '../../command/every-branch.js';
import type { Listing } from '../../command/render.js';
import { dateOf } from '../../command/render.js';
import type { Session } from '../../command/session.js';
import { versionOf } from '../../workspace/scope.js';
import { shownAttributes, subjectOf } from './files.js';

type Keep = (change: ChangeSummary) => boolean;

/** With --limit N, reads only the newest N items. */
async function paged<Item>({ call }: Session, read: (page: Page) => Promise<Item[]>): Promise<Item[]> {
  const limit = call.number('LIMIT');
  return limit === undefined ? read({}) : limit === 0 ? [] : (await read({ limit, reverse: true })).reverse();
}

export function holderOf({ state, developer, claimedBy, integrator, reviewOwed }: ChangeSummary): string | null {
  if (reviewOwed) return 'review owed';
  if (state === 'being_developed') return developer;
  if (state === 'being_integrated') return integrator;
  return state === 'being_reviewed' ? claimedBy : null;
}

const cellsOf = (change: ChangeSummary): string[] => [
  changeName(change).padStart(4),
  [change.state, holderOf(change) ?? []].flat().join('\n'),
  [change.brief.replaceAll('\n', ' '), ...shownAttributes(change)].join('\n'),
];

export const involves =
  (user: string | undefined): Keep =>
  (change) =>
    user === undefined ||
    [
      change.source === 'received' ? null : change.developer,
      change.claimedBy,
      change.integrator,
      ...change.reviewers,
    ].some((name) => name === user || (change.name !== undefined && name?.startsWith(`${user}@`)));

export async function changesListing(
  session: Session,
  title: string,
  { open = false, keep = (() => true) as Keep } = {},
): Promise<Listing> {
  const project = await session.project();
  const list = (
    await paged(session, (page) => project.query('changes', { branch: project.branch.id, open, ...page }))
  ).filter(keep);
  return {
    title,
    subject: subjectOf(project),
    body: { columns: ['Change', 'State', 'Description'], rows: list.map(cellsOf) },
    terse: list.map(({ number }) => String(number)),
    json: list,
  };
}

export async function acrossProjects(
  session: Session,
  title: string,
  keep: (change: ChangeSummary, myAccount: AccountId) => boolean,
): Promise<Listing> {
  const found: (ChangeSummary & { project: string })[] = [];
  for (const project of await everyBranch(session)) {
    for (const change of await project.query('changes', { branch: project.branch.id, open: true }))
      if (keep(change, project.me.id)) found.push({ project: project.name, ...change });
  }
  const rows = found.map((change) => [change.project, ...cellsOf(change)]);
  return {
    title,
    body: { columns: ['Project', 'Change', 'State', 'Description'], rows },
    terse: found.map(({ project, number }) => `${project} ${number}`),
    json: found,
  };
}

export async function projectHistory(session: Session): Promise<Listing> {
  const project = await session.project();
  const deltas = await paged(session, (page) => project.query('deltas', { branch: project.branch.id, ...page }));
  const named = deltas.some(({ names }) => names.length > 0);
  const entries = deltas.flatMap(({ number, time, names, tree, changes }) =>
    changes.map((change) => ({
      delta: number,
      time,
      names,
      tree,
      change: change.number,
      name: change.name,
      uuid: change.uuid,
      brief: change.brief,
    })),
  );
  const rows = entries.map(({ delta, time, names, change, name, brief }) => [
    ...(named ? [names.join(', ')] : []),
    String(delta).padStart(4),
    dateOf(time),
    changeName({ number: change, name }).padStart(4),
    brief.replaceAll('\n', ' '),
  ]);
  const columns = [...(named ? ['Name'] : []), 'Delta', 'Date and Time', 'Change', 'Description'];
  return {
    title: 'History',
    subject: subjectOf(project),
    body: { columns, rows },
    terse: deltas.map(({ number }) => String(number)),
    json: entries,
  };
}

export async function changeInventory(session: Session): Promise<Listing> {
  const project = await session.project();
  const deltas = await paged(session, (page) => project.query('deltas', { branch: project.branch.id, ...page }));
  const entries = deltas.flatMap(({ changes }) =>
    changes.map((change) => ({
      version: versionOf(project, change),
      change: change.number,
      name: change.name,
      uuid: change.uuid,
    })),
  );
  return {
    title: 'Change Set Inventory',
    subject: subjectOf(project),
    body: { columns: ['Change', 'UUID'], rows: entries.map(({ version, uuid }) => [version, uuid]) },
    json: entries,
  };
}
