import { describe, expect, test } from 'vitest';
import { openBranch, setRole, setSettings, step } from '../../test/support/rules/commands.js';
import {
  ADMIN,
  BRANCH,
  DEV,
  hashFor,
  keyFor,
  REASON,
  REVIEWER,
  SITE,
  SUB_BRANCH,
  TEXT,
  TRUNK,
  UNKNOWN,
  uuidFor,
} from '../../test/support/rules/names.js';
import { exchange, founder, ownerOf, TeamSite, threeSites } from '../../test/support/rules/team.js';
import { branches, erasures, trustedSites } from '../model/tables.js';
import { addresses, team } from '../model/team-tables.js';
import { isSteward, siteNamed, siteNameOf } from '../team/sites.js';

const sites = threeSites();
const passed = (from, actor, command) => ({ type: 'PassAct', act: from.signedAct(actor, command) });
/** The administrator has a key at oslo too, and the steward knows it. */
const withRemoteAdministrator = threeSites({}, ({ oslo }) => oslo.act(ADMIN, setRole(DEV, 'developer')));

describe('joining', () => {
  test("gives every site the steward's staff, makes each owner an integrator, and has all trust each other", () => {
    const { pune, oslo, lima } = sites();
    expect(pune.trunk.staff.integrator).toEqual(expect.arrayContaining([ownerOf('oslo'), ownerOf('lima')]));
    for (const spoke of [oslo, lima]) expect(spoke.trunk.staff).toEqual(pune.trunk.staff);
    expect(trustedSites.get(oslo.state, lima.key)).toBe(SITE);
    expect([pune, oslo].map(({ state }) => isSteward(state))).toEqual([true, false]);
  });

  test('needs an administrator, a free name and a key that was not dismissed', () => {
    const { pune, oslo } = sites();
    pune
      .when(SITE, pune.admission('rome', { by: DEV }))
      .thenRefused([{ code: 'no-role', role: 'administrator', account: DEV }]);
    pune
      .when(SITE, pune.admission('rome', { name: 'OSLO' }))
      .thenRefused([{ code: 'taken', what: 'the site name "OSLO"' }]);
    pune.act(ADMIN, { type: 'DismissSite', site: oslo.key });
    pune.when(SITE, pune.admission('oslo')).thenRefused([{ code: 'taken', what: "the site's key" }]);
  });

  test('is to one team only, which must list the site', () => {
    const { pune, oslo } = sites();
    TeamSite.open('rome')
      .when(SITE, pune.invitation({ by: ADMIN }))
      .thenRefused([{ code: 'not-found', what: 'this site in the team' }]);
    oslo
      .when(SITE, pune.invitation({ by: ADMIN, team: UNKNOWN }))
      .thenRefused([{ code: 'taken', what: "the project's place in a team" }]);
    pune.act(SITE, pune.admission('rome'));
    oslo.when(SITE, pune.invitation({ by: ADMIN })).thenEventTypes(['SiteAdmitted']);
  });

  test('at a spoke gives the role once the steward hears, and two sites that took one name are told apart', () => {
    const { pune, oslo, lima, all, sync } = sites();
    oslo.act(SITE, oslo.admission('rome'));
    lima.act(SITE, lima.admission('another', { name: 'rome' }));
    sync();
    expect(oslo.trunk.staff.integrator).toContain(ownerOf('rome'));
    const keys = [keyFor('rome').publicKey, keyFor('another').publicKey].sort();
    for (const { state } of all)
      expect(keys.map((key) => siteNameOf(state, key))).toEqual(['rome', `rome-${keys[1].slice(0, 6)}`]);
    expect(siteNamed(pune.state, 'ROME')).toBe(keys[0]);
  });
});

describe('roles and settings', () => {
  test('are refused away from the steward, unless they are so already', () => {
    const { oslo } = sites();
    oslo.when(ADMIN, setRole(DEV, 'reviewer')).thenRefused([{ code: 'steward-only' }]);
    oslo.when(ADMIN, setSettings({ skipUnlucky: true })).thenRefused([{ code: 'steward-only' }]);
    oslo
      .when(SITE, { type: 'AppointAdministrator', branch: TRUNK, account: DEV, by: DEV })
      .thenRefused([{ code: 'steward-only' }]);
    oslo.when(ADMIN, setRole(DEV, 'developer')).thenEvents([]);
    oslo.when(ADMIN, setSettings({}, { details: REASON, seenAt: 5 })).thenEventsLike([{ details: REASON }]);
  });

  test('are passed to the steward, once, and come back without its own attributes', () => {
    const { pune, oslo, all, sync } = withRemoteAdministrator();
    const command = passed(oslo, ADMIN, setSettings({ skipUnlucky: true }, { details: REASON, seenAt: 999 }));
    pune.act(SITE, command).when(SITE, command).thenEvents([]);
    pune.act(ADMIN, setRole(REVIEWER, 'reviewer', { held: false }));
    sync();
    for (const { trunk } of all)
      expect(trunk).toMatchObject({ settings: { skipUnlucky: true }, details: TEXT, staff: pune.trunk.staff });
    expect(oslo.past.last('NoticeTaken').author.actor).toBe(ADMIN);
  });

  test('a passed act must be an administrator’s own, for this team, under a key that is still good', () => {
    const { pune, oslo, lima } = withRemoteAdministrator();
    const grant = setRole(DEV, 'reviewer');
    const { act } = passed(oslo, ADMIN, grant);
    const altered = (fields) => ({ type: 'PassAct', act: { ...act, ...fields } });
    const foreign = [{ code: 'malformed', detail: "the act is no command for one of the team's logs" }];
    pune
      .when(SITE, altered({ text: act.text.replace('reviewer', 'integrator') }))
      .thenRefused([{ code: 'bad-signature' }]);
    pune.when(SITE, altered({ site: lima.key })).thenRefused(foreign);
    pune.when(SITE, altered({ text: '{' })).thenRefused(foreign);
    pune.when(SITE, passed(oslo, DEV, grant)).thenRefused([{ code: 'unknown-key' }]);
    pune
      .when(SITE, passed(oslo, ADMIN, step('RemoveChange')))
      .thenRefused([{ code: 'malformed', detail: 'that is not an act for the steward' }]);
    pune
      .when(SITE, passed(oslo, ADMIN, setRole(UNKNOWN, 'reviewer')))
      .thenRefused([{ code: 'not-found', what: 'the account' }]);
    lima.when(SITE, altered({})).thenRefused([{ code: 'steward-only' }]);
    pune.act(SITE, { type: 'RevokeKey', key: act.key });
    pune.when(SITE, altered({})).thenRefused([{ code: 'revoked-key' }]);
  });

  test("of a spoke's new branch become the steward's, and those of a local-only one follow its parent", () => {
    const { pune, oslo, lima, sync } = sites();
    oslo.act(ADMIN, openBranch());
    oslo
      .act(ADMIN, openBranch({ branch: SUB_BRANCH }))
      .act(ADMIN, step('EditChange', { change: SUB_BRANCH, localOnly: true }));
    oslo.act(ADMIN, setRole(DEV, 'checker', { branch: SUB_BRANCH }));
    sync();
    pune
      .act(ADMIN, setRole(DEV, 'reviewer', { branch: BRANCH }))
      .act(ADMIN, setRole(REVIEWER, 'reviewer', { held: false }));
    sync();
    for (const { state } of [oslo, lima])
      expect(branches.need(state, BRANCH).staff).toEqual(branches.need(pune.state, BRANCH).staff);
    expect(branches.need(oslo.state, SUB_BRANCH).staff.reviewer).not.toContain(REVIEWER);
    expect(branches.get(pune.state, SUB_BRANCH)).toBeUndefined();
  });

  test('that a restored steward had lost come back to it', () => {
    const { pune, oslo } = sites();
    const backup = pune.restored();
    pune.act(ADMIN, setRole(DEV, 'reviewer')).act(ADMIN, setRole(REVIEWER, 'reviewer', { held: false }));
    exchange(pune, oslo);
    oslo.forget(pune);
    exchange(backup, oslo);
    for (const { trunk } of [backup, oslo]) expect(trunk.staff).toEqual(pune.trunk.staff);
  });
});

describe('the stewardship', () => {
  test('is handed over by the steward, to a member', () => {
    const { pune, oslo, lima, sync } = sites();
    const to = (site) => ({ type: 'HandStewardship', site });
    lima.when(ADMIN, to(oslo.key)).thenRefused([{ code: 'steward-only' }]);
    pune.when(ADMIN, to(keyFor('rome').publicKey)).thenRefused([{ code: 'not-found', what: 'the site in the team' }]);
    founder()
      .when(ADMIN, to(oslo.key))
      .thenRefused([{ code: 'not-found', what: 'the team' }]);
    pune.act(ADMIN, to(oslo.key));
    sync();
    oslo.act(ADMIN, setRole(DEV, 'reviewer'));
    sync();
    expect(lima.trunk.staff.reviewer).toContain(DEV);
  });

  test("of rival claims the lower key wins, and the losers' acts are void, but for removals", () => {
    const { pune, oslo, lima, all, sync } = sites();
    const [winner, loser] = [oslo, lima].sort((left, right) => (left.key < right.key ? -1 : 1));
    for (const site of [winner, loser]) site.act(SITE, { type: 'ClaimStewardship', by: ownerOf(site.past.name) });
    for (const site of [pune, loser]) site.act(ADMIN, setRole(DEV, 'reviewer'));
    loser.act(SITE, { type: 'RemoveAccount', account: REVIEWER, by: ADMIN, sites: [], claims: [] });
    sync();
    for (const { state, trunk } of all) {
      expect(team.need(state).steward).toEqual({ number: 2, site: winner.key });
      expect(trunk.staff.administrator.toSorted()).toEqual([ADMIN, ownerOf(winner.past.name)].sort());
      expect(trunk.staff.reviewer.filter((each) => each === DEV || each === REVIEWER)).toEqual([]);
    }
    winner.when(SITE, { type: 'ClaimStewardship', by: ADMIN }).thenEvents([]);
    pune.when(SITE, { type: 'ClaimStewardship', by: REVIEWER }).thenRefused([{ code: 'shut-out', account: REVIEWER }]);
    pune
      .when(SITE, { type: 'ClaimStewardship', by: UNKNOWN })
      .thenRefused([{ code: 'not-found', what: 'the account' }]);
  });
});

test('a dismissed site is trusted nowhere and is offered no notice', () => {
  const { pune, oslo, lima, sync } = sites();
  const dismiss = (site) => ({ type: 'DismissSite', site });
  oslo
    .when(ADMIN, dismiss(pune.key))
    .thenRefused([{ code: 'malformed', detail: 'neither this site nor the steward can be dismissed here' }]);
  oslo
    .when(ADMIN, dismiss(keyFor('rome').publicKey))
    .thenRefused([{ code: 'not-found', what: 'the site in the team' }]);
  oslo.act(ADMIN, dismiss(lima.key));
  sync();
  pune.when(ADMIN, dismiss(lima.key)).thenEvents([]);
  pune.act(ADMIN, setRole(DEV, 'reviewer'));
  expect(trustedSites.get(pune.state, lima.key)).toBeUndefined();
  expect(pune.noticesFor(lima)).toEqual([]);
  expect(pune.noticesFor(oslo)).toMatchObject([{ kind: 'rules' }]);
});

test("a site's owner may accept a neighbour's restore there, and only there", () => {
  const { pune, oslo, sync } = sites();
  const account = ownerOf('oslo');
  const accept = { type: 'AcceptRestore', site: pune.key, held: '', offered: '' };
  oslo.act(SITE, { type: 'AddKey', account, key: keyFor('own').publicKey, held: false, vouchedBy: SITE });
  sync();
  oslo.when(account, accept).thenEventTypes(['RestoreAccepted']);
  pune.when(account, accept).thenRefused([{ code: 'no-role', role: 'administrator', account }]);
});

test('an erasure and an address reach every site', () => {
  const { oslo, lima, all, sync } = sites();
  for (const site of [oslo, lima]) site.act(ADMIN, { type: 'EraseBlob', erased: hashFor('secret'), reason: REASON });
  for (const url of ['https://old', 'https://new'])
    oslo.act(SITE, { type: 'ShareAddress', address: { url, pinned: true } });
  sync();
  for (const { state } of all) {
    expect(erasures.get(state, hashFor('secret'))).toMatchObject({ who: ADMIN, reason: REASON });
    expect(addresses.need(state, oslo.key).url).toBe('https://new');
  }
});

test('a notice must be readable, for this team, and signed by one of its sites', () => {
  const { pune, oslo } = sites();
  const body = { kind: 'erasure', erased: TEXT, reason: REASON, by: ADMIN };
  const { notice } = oslo.notice(body);
  const altered = (text) => ({ type: 'TakeNotice', notice: { ...notice, text } });
  pune.when(SITE, altered('{}')).thenRefused([{ code: 'malformed', detail: 'the notice cannot be read' }]);
  pune.when(SITE, altered(notice.text.replace(TEXT, REASON))).thenRefused([{ code: 'bad-signature' }]);
  pune.when(SITE, oslo.notice(body, { team: uuidFor('another team') })).thenRefused([{ code: 'untrusted' }]);
  pune.when(SITE, oslo.notice(body, { site: keyFor('rome').publicKey })).thenRefused([{ code: 'untrusted' }]);
  pune.act(SITE, altered(notice.text)).when(SITE, altered(notice.text)).thenEvents([]);
});
