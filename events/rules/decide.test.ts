import { test } from 'vitest';
import { beginDevelop, createChange, settingsWith, step } from '../../test/support/rules/commands.js';
import { given } from '../../test/support/rules/given.js';
import { ADMIN, BRANCH, DEV, SITE, SUB_BRANCH, TEXT, UNKNOWN } from '../../test/support/rules/names.js';
import { newLog, staffed } from '../../test/support/rules/project.js';

test('a command about a change that is unknown or removed is refused', () => {
  given(staffed().created()).when(DEV, beginDevelop()).thenEventTypes(['DevelopBegun']);
  for (const past of [staffed(), staffed().created().after(ADMIN, step('RemoveChange'))])
    given(past)
      .when(DEV, beginDevelop())
      .thenRefused([{ code: 'not-found', what: 'the change' }]);
});

test('a command about a branch that is unknown or removed, or is below a removed one, is refused', () => {
  const nested = staffed().branched().branched({ branch: SUB_BRANCH, parent: BRANCH });
  const create = createChange({ branch: SUB_BRANCH });
  given(nested).when(ADMIN, create).thenEventTypes(['ChangeCreated']);
  for (const past of [staffed(), nested.after(ADMIN, { type: 'RemoveBranch', branch: BRANCH })])
    given(past)
      .when(ADMIN, create)
      .thenRefused([{ code: 'not-found', what: 'the branch' }]);
});

test('only the site introduces an account, and it does so once', () => {
  const introduce = { type: 'IntroduceAccount', account: UNKNOWN, name: TEXT };
  given(staffed())
    .when(SITE, introduce)
    .thenEvents([{ ...introduce, type: 'AccountIntroduced' }]);
  given(staffed().after(SITE, introduce)).when(SITE, introduce).thenEvents([]);
  given(staffed())
    .when(ADMIN, introduce)
    .thenRefused([{ code: 'site-only' }]);
});

test('the site cannot open the trunk, which would make it an administrator', () => {
  given(newLog())
    .when(SITE, { type: 'OpenTrunk', details: TEXT, settings: settingsWith() })
    .thenRefused([{ code: 'unsigned' }]);
});

test('an administrator begins an import, and ends it once', () => {
  const importing = staffed().after(ADMIN, { type: 'BeginImport' });
  given(staffed())
    .when(ADMIN, { type: 'BeginImport' })
    .thenEvents([{ type: 'ImportBegun' }]);
  given(staffed())
    .when(DEV, { type: 'BeginImport' })
    .thenRefused([{ code: 'no-role', role: 'administrator', account: DEV }]);
  given(importing)
    .when(ADMIN, { type: 'EndImport' })
    .thenEvents([{ type: 'ImportEnded' }]);
  given(importing.after(ADMIN, { type: 'EndImport' }))
    .when(ADMIN, { type: 'EndImport' })
    .thenEvents([]);
});
