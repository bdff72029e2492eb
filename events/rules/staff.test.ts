import { describe, test } from 'vitest';
import { setRole, setSettings, settingsWith } from '../../test/support/rules/commands.js';
import { given } from '../../test/support/rules/given.js';
import {
  ADMIN,
  BRANCH,
  DEV,
  OUTSIDER,
  REVIEWER,
  SITE,
  SUB_BRANCH,
  TRUNK,
  UNKNOWN,
} from '../../test/support/rules/names.js';
import { staffed } from '../../test/support/rules/project.js';

const nested = (rules = 2) => staffed({ rules }).branched().branched({ branch: SUB_BRANCH, parent: BRANCH });
const revoke = (account, role) => setRole(account, role, { held: false });
const revoked = (branch, account = DEV, role = 'developer') => ({ type: 'RoleRevoked', branch, account, role });

describe('granting a role', () => {
  test('an administrator grants it to a known account', () => {
    given(staffed())
      .when(ADMIN, setRole(OUTSIDER, 'developer'))
      .thenEvents([{ type: 'RoleGranted', branch: TRUNK, account: OUTSIDER, role: 'developer' }]);
    given(staffed())
      .when(DEV, setRole(UNKNOWN, 'developer'))
      .thenRefused([
        { code: 'no-role', role: 'administrator', account: DEV },
        { code: 'not-found', what: 'the account' },
      ]);
  });

  test("one that the branch inherited gives no event in version 1, and becomes the branch's own in version 2", () => {
    const grant = setRole(DEV, 'developer', { branch: BRANCH });
    given(nested(1)).when(ADMIN, grant).thenEvents([]);
    given(nested(2))
      .when(ADMIN, grant)
      .thenEvents([{ type: 'RoleGranted', branch: BRANCH, account: DEV, role: 'developer' }]);
    given(nested(2).after(ADMIN, grant)).when(ADMIN, grant).thenEvents([]);
  });

  test('it is marked as inherited only if the parent holds it', () => {
    const grant = setRole(OUTSIDER, 'developer', { branch: BRANCH, inherited: true });
    const granted = { type: 'RoleGranted', branch: BRANCH, account: OUTSIDER, role: 'developer' };
    given(nested()).when(ADMIN, grant).thenEvents([granted]);
    given(nested().granting(OUTSIDER, 'developer'))
      .when(ADMIN, grant)
      .thenEvents([{ ...granted, inherited: true }]);
  });
});

describe('removing a role', () => {
  test('it affects one branch in version 1, and those that inherited it in version 2', () => {
    given(nested(1))
      .when(ADMIN, revoke(DEV, 'developer'))
      .thenEvents([revoked(TRUNK)]);
    given(nested(2))
      .when(ADMIN, revoke(DEV, 'developer'))
      .thenEvents([revoked(TRUNK), revoked(BRANCH), revoked(SUB_BRANCH)]);
  });

  test('one that is not held gives no event', () => {
    given(staffed()).when(ADMIN, revoke(OUTSIDER, 'developer')).thenEvents([]);
  });

  test("a branch's own grant stays only while the branch is open", () => {
    const own = staffed().branched().granting(DEV, 'developer', { branch: BRANCH }).completed({ branch: BRANCH });
    given(own)
      .when(ADMIN, revoke(DEV, 'developer'))
      .thenEvents([revoked(TRUNK)]);
    given(own.ended(BRANCH))
      .when(ADMIN, revoke(DEV, 'developer'))
      .thenEvents([revoked(TRUNK), revoked(BRANCH)]);
  });

  test.each([1, 2])('the last administrator stays, in version %i', (rules) => {
    given(staffed({ rules }))
      .when(ADMIN, revoke(ADMIN, 'administrator'))
      .thenRefused([{ code: 'last-administrator' }]);
    given(staffed({ rules }).granting(DEV, 'administrator'))
      .when(ADMIN, revoke(ADMIN, 'administrator'))
      .thenEventTypes(['RoleRevoked']);
  });

  test("a branch that would have no administrator gets its parent's", () => {
    given(staffed().branched().granting(DEV, 'administrator'))
      .when(DEV, revoke(ADMIN, 'administrator'))
      .thenEvents([
        revoked(TRUNK, ADMIN, 'administrator'),
        revoked(BRANCH, ADMIN, 'administrator'),
        { type: 'RoleGranted', branch: BRANCH, account: DEV, role: 'administrator', inherited: true },
      ]);
  });
});

describe('provisional self-review', () => {
  const solo = { staff: [], developerMayReview: true, newTestRequired: true };
  const provisional = staffed({ ...solo, selfReview: 'provisional' });
  const addReviewer = setRole(REVIEWER, 'reviewer');

  test('lasts in version 1, and in version 2 ends when someone else is named a reviewer', () => {
    given(staffed({ ...solo, rules: 1 }))
      .when(ADMIN, addReviewer)
      .thenEventTypes(['RoleGranted']);
    given(provisional)
      .when(ADMIN, addReviewer)
      .thenEventsLike([
        { type: 'RoleGranted' },
        { type: 'SettingsChanged', settings: settingsWith({ newTestRequired: true }) },
      ]);
  });

  test('lasts while one person takes the role for themselves', () => {
    given(provisional).when(ADMIN, setRole(ADMIN, 'reviewer')).thenEventTypes(['RoleGranted']);
  });

  test('becomes lasting only when an administrator chooses it', () => {
    const set = (fields) => provisional.after(ADMIN, setSettings({ developerMayReview: true }, fields));
    given(set({ selfReview: 'chosen' }))
      .when(ADMIN, addReviewer)
      .thenEventTypes(['RoleGranted']);
    given(set({})).when(ADMIN, addReviewer).thenEventTypes(['RoleGranted', 'SettingsChanged']);
  });
});

describe('an administrator appointed by the owner', () => {
  const appoint = { type: 'AppointAdministrator', branch: TRUNK, account: DEV, by: REVIEWER };

  test('is recorded with who did it, and once', () => {
    given(staffed())
      .when(SITE, appoint)
      .thenEvents([
        { ...appoint, type: 'AdministratorAppointed' },
        { type: 'RoleGranted', branch: TRUNK, account: DEV, role: 'administrator' },
      ]);
    given(staffed().after(SITE, appoint)).when(SITE, appoint).thenEvents([]);
  });

  test('comes only from the site, for accounts that it knows', () => {
    given(staffed())
      .when(ADMIN, appoint)
      .thenRefused([{ code: 'site-only' }]);
    for (const field of ['account', 'by'])
      given(staffed())
        .when(SITE, { ...appoint, [field]: UNKNOWN })
        .thenRefused([{ code: 'not-found', what: 'the account' }]);
  });
});
