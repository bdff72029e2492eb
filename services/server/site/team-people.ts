// Keeps the accounts in a site's directory and the people in a team's project the same. Every step is idempotent.
import type { ProjectCommand } from '../../../events/commands/project.js';
import type { AccountId } from '../../../events/ids.js';
import { SITE_ACTOR } from '../../../events/log/envelope.js';
import { accountNames, keys, peopleMovedAt } from '../../../events/log/rows.js';
import { addresses, keysOfAccount, type Person, people } from '../../../events/model/team-tables.js';
import type { TextRef } from '../../../events/model/types.js';
import type { SiteCommand } from '../../../events/site/machine.js';
import { derivesFromSite } from '../../../events/site/people.js';
import { type Account, accountHandles, accounts, suspendedKeys } from '../../../events/site/rows.js';
import type { State } from '../../../events/state/store.js';
import { standingRemovals, undoneRemovalsOf } from '../../../events/team/people.js';
import { rowsOf, valuesOf } from '../../../projections/rows-of.js';
import { Serial } from '../../platform/serial.js';
import { readText } from '../../reader/blobs.js';
import type { Log } from '../../storage/log/log.js';
import { handleOf, stageText } from './accounts.js';
import { carryOutRemovals, carryOutRemovalsEverywhere, pauseLinksOf } from './removals.js';
import type { ProjectLog, SiteIdentity, SiteLogs, SiteNotices, SiteSecret } from './site.js';

type Site = SiteIdentity & SiteSecret & SiteLogs & SiteNotices;
type Texts = Pick<Log, 'content'>;

/** False if the text was erased at either end. */
async function copyText(from: Texts, to: Texts, text: TextRef): Promise<boolean> {
  if (from.content.sizeOf(text) === undefined || to.content.isErased(text)) return false;
  await to.content.stage(await from.content.read(text));
  return true;
}

/** An account of this site's own is missing only after a restore, and then gets its name back if that is free. */
async function accountCommands(site: Site, log: ProjectLog, id: AccountId, person: Person): Promise<SiteCommand[]> {
  const directory = await site.directory();
  const { state } = directory.snapshot();
  const known = accounts.get(state, id);
  const kind = person.kind ?? known?.kind ?? 'user';
  if (known && (!known.teams || (known.teams.includes(log.id) && known.kind === kind))) return [];
  const text = accountNames.need(log.snapshot().state, id);
  const words = await readText(log.content, text);
  const name = known?.name ?? ((await copyText(log, directory, text)) ? text : await stageText(directory, words));
  const handle = handleOf(site, words);
  const isOwn = !known && person.home === site.key.publicKey && !accountHandles.get(state, handle);
  return [
    isOwn
      ? { type: 'CreateAccount', account: id, handle, name, kind, by: SITE_ACTOR }
      : { type: 'AdoptAccount', account: id, name, kind, project: log.id },
  ];
}

/** A key that another site vouches for must not make its holder the owner of this one. */
function keyCommands(project: State, directory: State, { id: account }: Account): SiteCommand[] {
  return (keysOfAccount.get(project, account) ?? []).flatMap((key): SiteCommand[] => {
    const row = keys.need(project, key);
    const known = keys.get(directory, key);
    if (derivesFromSite(row)) return [];
    if (row.revoked) return known?.account === account && !known.revoked ? [{ type: 'RevokeKey', key }] : [];
    const vouchedBy = accounts.get(directory, row.vouchedBy) ? row.vouchedBy : account;
    return known ? [] : [{ type: 'AddKey', account, key, held: row.held, vouchedBy }];
  });
}

function standingCommands(project: State, { id: account, removal, undone }: Account): SiteCommand[] {
  const standing = standingRemovals(project, account).find(({ id }) => !undone.includes(id));
  if (standing && !removal)
    return [{ type: 'RemoveAccount', account, by: standing.by, removal: standing.id, heirless: true }];
  const ended = undoneRemovalsOf(project, account);
  return removal && !standing && ended.includes(removal.id)
    ? [{ type: 'ReadmitAccount', account, by: SITE_ACTOR, undone: ended }]
    : [];
}

async function followTeam(site: Site, log: ProjectLog): Promise<void> {
  const directory = await site.directory();
  const snapshot = log.snapshot();
  const all = await rowsOf(snapshot, people);
  // A refusal means that a request did the same meanwhile. Commands that are queued together share one write.
  const run = (commands: readonly SiteCommand[]) => Promise.all(commands.map((command) => directory.act(command)));
  const arrivals: SiteCommand[] = [];
  for (const [id, person] of all) arrivals.push(...(await accountCommands(site, log, id, person)));
  await run(arrivals);
  const { state } = directory.snapshot();
  const commands: SiteCommand[] = [];
  for (const [id, { profile, described }] of all) {
    const account = accounts.get(state, id);
    if (account === undefined) continue;
    const isNewer =
      profile !== null && profile !== account.profile && (account.profile === null || described > account.profiledAt);
    if (isNewer && (await copyText(log, directory, profile)))
      commands.push({ type: 'SetProfile', account: id, profile });
    commands.push(...standingCommands(snapshot.state, account), ...keyCommands(snapshot.state, state, account));
  }
  await run(commands);
  for (const command of commands)
    if (command.type === 'RemoveAccount') await pauseLinksOf(site, command.account, command.by);
  if (commands.some(({ type }) => type === 'RemoveAccount' || type === 'RevokeKey'))
    await carryOutRemovalsEverywhere(site);
}

async function sharingOf(site: Site, log: ProjectLog, account: Account): Promise<ProjectCommand[]> {
  const directory = await site.directory();
  const here = directory.snapshot().state;
  const { state } = log.snapshot();
  const { id, name, kind } = account;
  const person = people.get(state, id);
  const commands: ProjectCommand[] = [];
  if (!accountNames.get(state, id)) {
    if (account.teams || !(await copyText(directory, log, name))) return [];
    commands.push({ type: 'IntroduceAccount', account: id, name });
  }
  const isOwnToDescribe = person === undefined || person.kind !== null || person.home === site.key.publicKey;
  const isNewer =
    account.profile !== null &&
    account.profile !== person?.profile &&
    (!person?.profile || account.profiledAt > person.described);
  const profile =
    isNewer && (await copyText(directory, log, account.profile)) ? account.profile : (person?.profile ?? null);
  const undone = standingRemovals(state, id)
    .map((each) => each.id)
    .filter((each) => account.undone.includes(each));
  if (isOwnToDescribe && (!person?.kind || profile !== person.profile || undone.length > 0))
    commands.push({ type: 'SharePerson', account: id, kind, profile, undone });
  for (const key of account.keys) {
    const { held, vouchedBy, revoked } = keys.need(here, key);
    if (!revoked && !keys.get(state, key) && !suspendedKeys.get(here, key))
      commands.push({ type: 'AddKey', account: id, key, held, vouchedBy });
  }
  return commands;
}

async function tellTeam(site: Site, log: ProjectLog): Promise<void> {
  const commands: ProjectCommand[] = [];
  const told = addresses.get(log.snapshot().state, site.key.publicKey);
  const { url, pinned } = site.address;
  if (url !== '' && (told?.url !== url || told.pinned !== pinned))
    commands.push({ type: 'ShareAddress', address: { url, pinned } });
  for (const account of await valuesOf((await site.directory()).snapshot(), accounts))
    commands.push(...(await sharingOf(site, log, account)));
  await Promise.all(commands.map((command) => log.act(command)));
  await carryOutRemovals(site, log);
}

const turns = new WeakMap<ProjectLog, { serial: Serial; last: string }>();

export function reconcilePeople(site: Site, log: ProjectLog): Promise<void> {
  const turn = turns.get(log) ?? { serial: new Serial(), last: '' };
  turns.set(log, turn);
  return turn.serial.run(async () => {
    const directory = await site.directory();
    const present = [log, directory].map((each) => peopleMovedAt.get(each.snapshot().state)).join() + site.address.url;
    if (present === turn.last) return;
    await followTeam(site, log);
    await tellTeam(site, log);
    turn.last = present;
  });
}
