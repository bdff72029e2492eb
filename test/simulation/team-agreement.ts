// What must hold of a team's sites whenever all the news has arrived.

import { versionsOf } from '../../events/history/versions.js';
import { accountNames, keys } from '../../events/log/rows.js';
import { branches, erasures, knownChangeSets, openThreads } from '../../events/model/tables.js';
import { homes, people, statementRecords, statements, team } from '../../events/model/team-tables.js';
import { restsOnDraft } from '../../events/team/drafts.js';
import { changesNamed, teamNameOf } from '../../events/team/names.js';
import { isSteward } from '../../events/team/sites.js';
import { needAgreement } from './agreement.js';
import { Broken } from './world.js';

const line = (...parts) => parts.map((part) => (typeof part === 'string' ? part : JSON.stringify(part))).join(' ');
const sorted = (object) => Object.entries(object).sort();

function peopleAt({ state, people: everyone }): string[] {
  return everyone
    .filter(({ account }) => people.get(state, account))
    .flatMap(({ label, account, keys: pairs }) => {
      const { kind, removals, same } = people.need(state, account);
      const validity = pairs.map(({ publicKey }) => keys.get(state, publicKey)?.revoked ?? null);
      return [line(label, accountNames.get(state, account), kind, removals, same), line(label, 'revoked', validity)];
    });
}

function rulesAt(site, open: string[]): string[] {
  const { steward, members } = team.need(site.state);
  const ofBranches = open.flatMap((id) => {
    const { staff, settings } = branches.need(site.state, id);
    const holdings = sorted(staff).flatMap(([role, accounts]) =>
      accounts.map((account) => line(id, role, site.personWith(account).label)),
    );
    return [...holdings, ...sorted(settings).map((setting) => line(id, ...setting))];
  });
  return [
    line('steward', steward.number, steward.site),
    ...members.map((each) => line(sorted(each))),
    ...ofBranches.sort(),
  ];
}

/** Whoever the model holds to be removed has no key left. It has seen to their roles after each record. */
function needRemovedOut(site, ledger) {
  const back = site.people.find((person) => ledger.isRemoved(person.account) && site.keyOf(person));
  if (back) throw new Broken('removals', `${back.label} is removed, and has a valid key at ${site.name}`);
}

const statementsAt = (site, made) =>
  made.flatMap((id) => {
    const found = statementRecords.get(site.state, id);
    return found ? { ...statements.need(site.state, found.change, found.record), change: found.change } : [];
  });

function discussionOf(site, ledger, rows): string[] {
  const { secrets } = site.world;
  return rows
    .flatMap(({ id: change }) =>
      ledger.changes
        .get(change)
        .comments.filter(({ text }) => !secrets.has(text))
        .map(({ id, who, text, replyTo }) =>
          line(id, who, site.blobs.has(text) && text, replyTo, openThreads.get(site.state, change, id) ?? false),
        ),
    )
    .sort();
}

function needOneName(site, row, name: string | undefined) {
  const given = teamNameOf(site.state, row);
  if (given !== name) throw new Broken('names', `${name} is called ${given} at ${site.name}`);
  const [siteName, number] = name.split('/');
  if (!changesNamed(site.state, siteName, Number(number)).some(({ id }) => id === row.id))
    throw new Broken('names', `${name} is not found at ${site.name}`);
}

/** The home's integration is its own business, so elsewhere the change still awaits it. */
const shownState = ({ state }) => (state === 'being_integrated' ? 'awaiting_integration' : state);

function isOnOffer({ state, tracer }, row): boolean {
  const version = versionsOf(state, row).at(-1);
  if (row.source !== 'local' || row.state === 'abandoned' || version === undefined) return false;
  const then = state.at(version.record);
  return tracer.wayOut(state).showsChange(then, row.id) && !restsOnDraft(state, row, version.record);
}

function needCurrentProposal(site, row, sites) {
  const { site: key, change } = homes.need(site.state, row.id);
  const home = sites.find((each) => each.key.publicKey === key);
  if (home === undefined || home === site) return;
  // A proposal to end a branch is over once any site's end of it is integrated here.
  const hasEnded = ({ state }) => branches.get(state, row.uuid)?.status === 'ended';
  if (hasEnded(site) ? row.state === 'abandoned' : hasEnded(home)) return;
  const own = home.rows().findLast((each) => (each.source === 'local' ? each.uuid === row.uuid : each.id === change));
  // Both copies of a change that was taken over may land as one change set, which another row then stands for.
  const isTwin = row.state === 'abandoned' && own?.changeSet && knownChangeSets.get(site.state, own.changeSet);
  if (isTwin) return;
  if (own && (shownState(own) === row.state || (!isOnOffer(home, own) && own.state !== 'abandoned'))) return;
  throw new Broken(
    'stuck',
    `${teamNameOf(site.state, row)} ${row.id} is ${row.state} at ${site.name}, and ${own?.state} at ${home.name}`,
  );
}

/** `made` lists the ids of all the commands that people have given, and `erased` the blobs that they have erased. */
export function needTeamAgreement(sites, model, { made, erased }) {
  needAgreement('people', sites, peopleAt);
  const open = sites
    .map((site) => site.openBranches())
    .reduce((ids, others) => ids.filter((id) => others.includes(id)));
  // With the steward lost, some rules may never have been heard.
  const ruled = sites.some(({ state }) => isSteward(state)) ? open : [];
  needAgreement('rules', sites, (site) => rulesAt(site, ruled));
  needAgreement('erasures', sites, ({ state }) => erased.filter((blob) => erasures.get(state, blob)));
  for (const site of sites) {
    needRemovedOut(site, model.at(site.name));
    for (const row of site.rows()) if (row.source === 'proposed') needCurrentProposal(site, row, sites);
    // A site that kept its copy of a change does not know where the others take its home to be.
    const isHomeAliveFor = (change) => (each) => {
      const home = homes.get(each.state, change)?.site;
      return home === undefined || sites.some(({ key }) => key.publicKey === home);
    };
    for (const { id, change, standing } of statementsAt(site, made)) {
      if (standing === null && sites.every(isHomeAliveFor(change)))
        throw new Broken('stuck', `the statement ${id} has no ruling at ${site.name}`);
    }
  }
  const copies = new Map(sites.map((site) => [site, site.rows()]));
  for (const uuid of new Set([...copies.values()].flat().map((row) => row.uuid))) {
    const rowsAt = (site) => copies.get(site).filter((row) => row.uuid === uuid);
    const holders = sites.filter((site) => rowsAt(site).length > 0);
    const name = model.names.get(uuid);
    if (holders.length < sites.length && holders.some((site) => rowsAt(site).some((row) => isOnOffer(site, row))))
      throw new Broken('discussions', `${name} ${uuid} is known only at ${holders.map((site) => site.name)}`);
    // A restore may have made it a draft again, and what is said of a draft stays with it.
    const hasDraft = (site) =>
      rowsAt(site).some(
        (row) => row.source === 'local' && row.child === null && versionsOf(site.state, row).length === 0,
      );
    // A copy that is absorbed, or replaced by the site's own, takes with it what was said on that copy alone.
    const hasLostCopy = (site) => [...site.changeIds].some((id) => site.row(id)?.removed && site.row(id).uuid === uuid);
    needAgreement(
      'discussions',
      holders.filter((site) => !hasLostCopy(site) && !hasDraft(site)),
      (site) => discussionOf(site, model.at(site.name), rowsAt(site)),
    );
    // Any site may end a branch, under its own name.
    if (name !== undefined && !name.startsWith('lax/') && !branches.get(sites[0].state, uuid))
      for (const site of holders) for (const row of rowsAt(site)) needOneName(site, row, name);
  }
  needAgreement('discussions', sites, (site) =>
    statementsAt(site, made).map(({ id, kind, who, standing }) => line(id, kind, who, standing)),
  );
}
