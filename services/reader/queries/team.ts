// What queries tell of a team: its sites, the names of its changes, and what was said of them away from their homes.

import { z } from 'zod';
import { versionsOf } from '../../../events/history/versions.js';
import type { BranchId } from '../../../events/ids.js';
import { fingerprintOf } from '../../../events/log/checkpoint.js';
import type { Change } from '../../../events/model/tables.js';
import { homes, lastHeard, type Statement, statements, team } from '../../../events/model/team-tables.js';
import { isOpenState } from '../../../events/model/types.js';
import { Problem } from '../../../events/problem.js';
import type { PublicKey } from '../../../events/signing.js';
import type { State } from '../../../events/state/store.js';
import { TEAM_CHANGE_NAME } from '../../../events/team/change-name.js';
import { changesNamed, teamNameOf } from '../../../events/team/names.js';
import { ownSite, siteNameOf } from '../../../events/team/sites.js';
import { unruledOn } from '../../../events/team/statements.js';
import type { Named } from '../../../protocols/api/change-names.js';
import type { Contact, HomeView, StatementView } from '../../../protocols/api/team-views.js';
import { nameOf, optionalText, pageOf, type Queries, type Reader } from './reader.js';

export const teamName = z.string().regex(TEAM_CHANGE_NAME, 'expected a name such as pune/41');

/** If the first home of a change that was taken over lands its own copy, that one has the name. This one has its number. */
function hasLostName(state: State, change: Change): boolean {
  if (change.changeSet !== null || !homes.get(state, change.id)?.takeovers) return false;
  const [, site = '', number] = TEAM_CHANGE_NAME.exec(teamNameOf(state, change) ?? '') ?? [];
  return changesNamed(state, site, Number(number)).some(
    ({ branch, changeSet }) => branch === change.branch && changeSet !== null,
  );
}

export function namedAs(state: State, change: Change): Named {
  const name = teamNameOf(state, change);
  return name === null || hasLostName(state, change) ? { number: change.number } : { number: change.number, name };
}

/** Numbers are a branch's own, so the branch in hand is preferred. After a take-over, two changes may share a name. */
export function changeCalled(state: State, branch: BranchId, name: string): Change | undefined {
  const [, site = '', number] = TEAM_CHANGE_NAME.exec(name) ?? [];
  const all = changesNamed(state, site, Number(number)).filter((change) => !hasLostName(state, change));
  const here = all.filter((change) => change.branch === branch);
  if (here.length === 0 && new Set(all.map((change) => change.branch)).size > 1)
    throw new Problem(`more than one branch has a change ${name}`, 'Name the branch too, as in: -p PROJECT.BRANCH');
  const found = here.length > 0 ? here : all;
  return found.find((each) => isOpenState(each.state)) ?? found.find((each) => each.state === 'completed') ?? found[0];
}

function contactWith(reader: Reader, site: PublicKey): Contact {
  return reader.contactWith?.(site) ?? { reachable: null, heardAt: lastHeard.get(reader.state, site)?.time ?? null };
}

/** Undefined unless the change's home is another site of the team. */
export function homeView(reader: Reader, change: Change): HomeView | undefined {
  const { state } = reader;
  const home = team.get(state) && homes.get(state, change.id);
  const site = home && home.site !== ownSite(state) ? siteNameOf(state, home.site) : undefined;
  if (home === undefined || site === undefined) return undefined;
  const landed = home.hasLanded || change.source === 'received';
  // Nothing more is awaited of a change that is over, so what is said of it does not vary with the link.
  const isOver = change.state === 'completed' && unruledOn(state, change).length === 0;
  const contact = isOver ? { reachable: null, heardAt: null } : contactWith(reader, home.site);
  return { site, ...contact, partial: home.isPartial, landed };
}

/** In the same order at every site. */
async function statementsOn(reader: Reader, change: Change): Promise<Statement[]> {
  const all = team.get(reader.state) ? await pageOf<Statement>(reader, statements.prefix(change.id)) : [];
  return all.sort((left, right) => left.time - right.time || (left.id < right.id ? -1 : 1));
}

/** Undefined outside a team. */
export async function statementViews(reader: Reader, change: Change): Promise<StatementView[] | undefined> {
  const { state } = reader;
  if (team.get(state) === undefined) return undefined;
  const versions = versionsOf(state, change);
  return Promise.all(
    (await statementsOn(reader, change)).map(async ({ who, site, version, reason, ...statement }) => ({
      id: statement.id,
      kind: statement.kind,
      who: await nameOf(reader, who),
      account: who,
      site: siteNameOf(state, site) ?? fingerprintOf(site),
      time: statement.time,
      version: versions.findLastIndex(({ time }) => time === version) + 1 || null,
      reason: await optionalText(reader, reason),
      check: statement.check,
      standing: statement.standing,
    })),
  );
}

export const teamQueries: Queries<'teamSites'> = {
  teamSites: {
    args: z.strictObject({}),
    run(reader) {
      const { state } = reader;
      const { members = [], steward } = team.get(state) ?? {};
      const sites = members.map(({ site, dismissed }) => ({
        name: siteNameOf(state, site) as string,
        fingerprint: fingerprintOf(site),
        here: site === ownSite(state),
        steward: site === steward?.site,
        dismissed,
        ...(site === ownSite(state) ? { reachable: true, heardAt: null } : contactWith(reader, site)),
      }));
      return sites.sort((left, right) => (left.name < right.name ? -1 : 1));
    },
  },
};
