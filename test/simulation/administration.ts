// What a team's administrators do, with what the server does around their commands.
import { SITE_ACTOR } from '../../events/log/envelope.js';
import { accountNames } from '../../events/log/rows.js';
import { branches } from '../../events/model/tables.js';
import { team } from '../../events/model/team-tables.js';
import { TRUNK } from '../../events/model/types.js';
import { standingRemovals } from '../../events/team/people.js';

export const knownPeople = (site) => site.people.filter(({ account }) => accountNames.get(site.state, account));

export const share = (site, { account }, undone = []) =>
  site.must(SITE_ACTOR, { type: 'SharePerson', account, kind: 'user', profile: null, undone });

/** Returns false if the inviting site has no administrator at present. */
export function admit(inviter, joiner): boolean {
  const by = inviter.someone('administrator')?.account;
  if (by === undefined) return false;
  const { account, name } = joiner.owner;
  inviter.blobs.add(name);
  const isFounding = team.get(inviter.state) === undefined;
  const admitted = { site: joiner.key.publicKey, name: joiner.name, log: joiner.log.id, owner: { account, name } };
  inviter.must(SITE_ACTOR, { type: 'AdmitSite', ...admitted, ownName: inviter.name, by });
  const { id, steward, members } = team.need(inviter.state);
  joiner.must(SITE_ACTOR, { type: 'JoinTeam', team: id, steward, members, by: account });
  for (const site of isFounding ? [inviter, joiner] : [joiner]) for (const person of site.people) share(site, person);
  inviter.people.push(...joiner.people);
  joiner.people = inviter.people;
  return true;
}

/** An administrator's command. A follower passes it to the site in `reachable` that it takes for the steward. */
export function rule(site, reachable, command): boolean {
  const who = site.someone('administrator', command.branch);
  if (site.run(who, command)) return true;
  const steward = reachable.find(({ key }) => key.publicKey === team.need(site.state).steward.site);
  if (site.refusals[0].code !== 'steward-only' || steward === undefined) return false;
  const { bytes, key, signature } = site.sign(who, command);
  const act = { site: site.key.publicKey, text: bytes.toString(), key, signature: signature.toString('base64') };
  return site.world.count('passed act', Boolean(steward.run(SITE_ACTOR, { type: 'PassAct', act })));
}

export function roleCommand(site) {
  const { world } = site;
  const branch = world.oneIn(3) ? world.pick(site.openBranches()) : TRUNK;
  const role = world.pick(['reviewer', 'reviewer', 'reviewer', 'developer', 'integrator', 'administrator']);
  const holder = world.oneIn(2) ? site.someone(role, branch) : undefined;
  return { type: 'SetRole', branch, role, account: (holder ?? world.pick(knownPeople(site))).account, held: !holder };
}

export function settingsCommand(site) {
  const { world } = site;
  const branch = world.oneIn(3) ? world.pick(site.openBranches()) : TRUNK;
  const { settings, details } = branches.need(site.state, branch);
  const edit = world.pick([
    { developerMayReview: !settings.developerMayReview },
    { developEndAction: world.pick(['goto_awaiting_review', 'goto_being_reviewed']) },
    { requiredChecks: settings.requiredChecks.length > 0 ? [] : [{ name: 'ci', before: 'review_pass' }] },
    { threadsMustBeResolved: !settings.threadsMustBeResolved },
  ]);
  return { type: 'SetSettings', branch, settings: { ...settings, ...edit }, details };
}

const leaver = (site) => (site.world.oneIn(2) && site.someone('reviewer')) || site.world.pick(knownPeople(site));

export function remove(site, account = leaver(site).account) {
  const by = site.owner.account;
  if (account === by || standingRemovals(site.state, account).length > 0) return false;
  const claims = site.open().map(({ id }) => id);
  return site.world.count('removal', site.must(SITE_ACTOR, { type: 'RemoveAccount', account, by, sites: [], claims }));
}

export function readmit(site) {
  const person = site.world.pick(
    knownPeople(site).filter(({ account }) => standingRemovals(site.state, account).length > 0),
  );
  if (!site.world.count('readmission', person !== undefined)) return;
  share(
    site,
    person,
    standingRemovals(site.state, person.account).map(({ id }) => id),
  );
  site.giveKey(person);
}

/** Someone logs in from another machine, at a site that may not have heard of their removal yet. */
export function addKey(site) {
  const person = site.world.pick(knownPeople(site).filter((each) => site.keyOf(each)));
  if (site.world.count('new key', person !== undefined)) site.giveKey(person);
}

export const claim = (site, person = site.owner) =>
  site.run(SITE_ACTOR, { type: 'ClaimStewardship', by: person.account });

export function erase(site, blob) {
  const command = { type: 'EraseBlob', erased: blob, reason: site.text };
  return blob !== undefined && site.world.count('erasure', site.run(site.someone('administrator'), command));
}
