import { describe, expect, test } from 'vitest';
import { importedFile, openBranch, setSettings, settingsWith } from '../../test/support/rules/commands.js';
import { given } from '../../test/support/rules/given.js';
import {
  ADMIN,
  BRANCH,
  DEV,
  hashFor,
  INTEGRATOR,
  PEER_KEY,
  REASON,
  SITE,
  SUB_BRANCH,
  TEXT,
  TRUNK,
} from '../../test/support/rules/names.js';
import { newLog, staffed } from '../../test/support/rules/project.js';
import { branchAt } from '../model/branch-names.js';
import { branches } from '../model/tables.js';

const project = staffed()
  .imported([importedFile('a.c', 'one')])
  .imported([importedFile('a.c', 'two')]);
const firstTree = staffed()
  .imported([importedFile('a.c', 'one')])
  .last('BaselineAdvanced').tree;
const notAdministrator = { role: 'administrator', account: DEV };
const openTrunk = (settings = {}) => ({ type: 'OpenTrunk', details: TEXT, settings: settingsWith(settings) });

test('whoever opens the trunk is its administrator, and it opens once', () => {
  given(newLog())
    .when(DEV, openTrunk())
    .thenEvents([
      { ...openTrunk(), type: 'TrunkOpened' },
      { type: 'RoleGranted', branch: TRUNK, account: DEV, role: 'administrator' },
    ]);
  given(staffed())
    .when(DEV, openTrunk())
    .thenRefused([{ code: 'taken', what: 'the trunk' }]);
});

describe('settings', () => {
  test('are set by an administrator', () => {
    const command = setSettings({ skipUnlucky: true });
    given(project)
      .when(ADMIN, command)
      .thenEvents([{ ...command, type: 'SettingsChanged' }]);
    given(project)
      .when(DEV, command)
      .thenRefused([{ code: 'no-role', ...notAdministrator }]);
  });

  test('may skip review only with developer_may_review', () => {
    const skip = { developEndAction: 'goto_awaiting_integration' };
    given(project)
      .when(ADMIN, setSettings({ ...skip, developerMayReview: true }))
      .thenEventTypes(['SettingsChanged']);
    given(project)
      .when(ADMIN, setSettings(skip))
      .thenRefused([{ code: 'review-needed-by-settings' }]);
    given(newLog())
      .when(ADMIN, openTrunk(skip))
      .thenRefused([{ code: 'review-needed-by-settings' }]);
  });
});

describe('opening a branch', () => {
  test('a branch is also a change on its parent, numbered from 1', () => {
    given(project)
      .when(ADMIN, openBranch())
      .thenEventsLike([
        { type: 'BranchOpened', branch: BRANCH, parent: TRUNK, number: 1, pinnedAt: null },
        { type: 'ChangeCreated', change: BRANCH, branch: TRUNK, number: 1, child: BRANCH },
      ]);
    given(project)
      .when(DEV, openBranch())
      .thenRefused([{ code: 'no-role', ...notAdministrator }]);
  });

  test('its UUID and its number must be free', () => {
    given(project.branched())
      .when(ADMIN, openBranch({ number: 1 }))
      .thenRefused([
        { code: 'taken', what: "the branch's UUID" },
        { code: 'taken', what: 'number 1' },
      ]);
  });

  test('its name must not be, begin or continue that of another branch there', () => {
    const named = project.after(ADMIN, openBranch({ label: 'v1.2' }));
    for (const label of ['v1.2', 'v1', 'v1.2.3'])
      given(named)
        .when(ADMIN, openBranch({ branch: SUB_BRANCH, label }))
        .thenRefused([{ code: 'taken', what: 'the branch name "v1.2"' }]);
    given(named)
      .when(ADMIN, openBranch({ branch: SUB_BRANCH, label: 'v1.20' }))
      .thenEventsLike([{ type: 'BranchOpened', number: 2, label: 'v1.20' }, { type: 'ChangeCreated' }]);
  });

  test("a peer's branch keeps its name, unless that is in use here", () => {
    const named = project.after(ADMIN, openBranch({ label: 'stable' }));
    const received = (label) =>
      named
        .after(SITE, { ...openBranch({ branch: SUB_BRANCH, number: 1, label, pinned: null }), type: 'ReceiveBranch' })
        .last('BranchOpened').label;
    expect([received('next'), received('stable')]).toEqual(['next', undefined]);
  });

  test('a path of names and numbers finds a branch', () => {
    const { state } = project
      .after(ADMIN, openBranch({ label: 'v1.2' }))
      .after(ADMIN, openBranch({ branch: SUB_BRANCH, parent: BRANCH }));
    const found = (path) => branchAt(state, branches.need(state, TRUNK), path)?.path;
    expect(['.v1.2.1', '.1.1', '-1-1'].map(found)).toEqual(Array(3).fill('v1.2.1'));
    expect(['.v1', '.v1.21', '.2', '.1.v1.2'].map(found)).toEqual(Array(4).fill(undefined));
  });

  test('a pinned branch sees its parent as it was at a delta, which must exist', () => {
    const past = project.branched({ fromDelta: 1, past: [] }).imported([importedFile('a.c', 'three')]);
    expect(past.baseline(BRANCH)).toEqual({ 'a.c': hashFor('one') });
    given(project)
      .when(ADMIN, openBranch({ fromDelta: 3 }))
      .thenRefused([{ code: 'not-found', what: 'delta 3' }]);
  });
});

describe("receiving a peer's branch", () => {
  const receiveBranch = (fields = {}) => openBranch({ type: 'ReceiveBranch', number: 1, pinned: null, ...fields });

  test('it gets the next free number if its own is taken', () => {
    given(project)
      .when(SITE, receiveBranch())
      .thenEventsLike([{ number: 1 }, { number: 1 }]);
    given(project.after(SITE, receiveBranch()))
      .when(SITE, receiveBranch({ branch: SUB_BRANCH }))
      .thenEventsLike([{ number: 2 }, { number: 2 }]);
  });

  test('a pinned one needs the very tree that it is pinned to', () => {
    const pinnedTo = (delta) => receiveBranch({ pinned: { delta, tree: firstTree } });
    expect(project.after(SITE, pinnedTo(1)).baseline(BRANCH)).toEqual({ 'a.c': hashFor('one') });
    given(project)
      .when(SITE, pinnedTo(2))
      .thenRefused([{ code: 'other-tree' }]);
  });
});

test('an administrator of its parent removes a branch, and nobody removes the trunk', () => {
  const past = project.branched().granting(DEV, 'administrator', { branch: BRANCH });
  const remove = { type: 'RemoveBranch', branch: BRANCH };
  given(past)
    .when(ADMIN, remove)
    .thenEvents([
      { type: 'BranchRemoved', branch: BRANCH },
      { type: 'ChangeRemoved', change: BRANCH },
    ]);
  given(past)
    .when(DEV, remove)
    .thenRefused([{ code: 'no-role', ...notAdministrator }]);
  given(past)
    .when(ADMIN, { ...remove, branch: TRUNK })
    .thenRefused([{ code: 'not-found', what: 'the branch' }]);
});

describe('naming a delta', () => {
  const name = (fields = {}) => ({
    type: 'NameDelta',
    branch: TRUNK,
    delta: 1,
    label: 'v1',
    overwrite: false,
    ...fields,
  });
  const named = project.after(ADMIN, name());

  test('an administrator, an integrator or the site may', () => {
    for (const actor of [ADMIN, INTEGRATOR, SITE])
      given(project)
        .when(actor, name())
        .thenEvents([{ type: 'DeltaNamed', branch: TRUNK, delta: 1, label: 'v1', tree: firstTree }]);
    given(project)
      .when(DEV, name())
      .thenRefused([{ code: 'no-role', ...notAdministrator }]);
  });

  test('the delta must exist, and the name cannot be a number', () => {
    given(project)
      .when(ADMIN, name({ delta: 3 }))
      .thenRefused([{ code: 'not-found', what: 'delta 3' }]);
    given(project)
      .when(ADMIN, name({ label: '12' }))
      .thenRefused([{ code: 'malformed', detail: 'the name of a delta cannot be a number' }]);
  });

  test('a name moves only with overwrite', () => {
    given(named)
      .when(ADMIN, name({ delta: 2 }))
      .thenRefused([{ code: 'taken', what: 'the delta name "v1"' }]);
    given(named.after(ADMIN, name({ delta: 2, overwrite: true })))
      .when(ADMIN, name({ delta: 2 }))
      .thenEvents([]);
  });
});

test('an administrator gives and ends trust in a site', () => {
  const site = PEER_KEY.publicKey;
  const trust = (trusted) => ({ type: 'TrustSite', site, trusted });
  given(project)
    .when(ADMIN, trust(true))
    .thenEvents([{ type: 'SiteTrusted', site }]);
  given(project.trusting())
    .when(ADMIN, trust(false))
    .thenEvents([{ type: 'SiteDistrusted', site }]);
  given(project.trusting().after(ADMIN, trust(false)))
    .when(ADMIN, trust(false))
    .thenEvents([]);
  given(project)
    .when(DEV, trust(true))
    .thenRefused([{ code: 'no-role', ...notAdministrator }]);
});

test('an administrator erases a blob, once', () => {
  const erase = { type: 'EraseBlob', erased: TEXT, reason: REASON };
  given(project)
    .when(ADMIN, erase)
    .thenEvents([{ ...erase, type: 'BlobErased' }]);
  given(project.after(ADMIN, erase)).when(ADMIN, erase).thenEvents([]);
  given(project)
    .when(DEV, erase)
    .thenRefused([{ code: 'no-role', ...notAdministrator }]);
});
