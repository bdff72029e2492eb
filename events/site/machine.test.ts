import { expect, test } from 'vitest';
import { siteDirectory } from '../../test/support/rules/directory.js';
import { given } from '../../test/support/rules/given.js';
import { ADMIN, BRANCH, DEV, SITE, UNKNOWN, uuidFor } from '../../test/support/rules/names.js';
import { NewerFormat } from '../format.js';

const project = uuidFor('project');
const register = { type: 'RegisterProject', project, label: 'tally', by: ADMIN };
const hide = { type: 'HideProject', project, by: ADMIN };
const setAlias = { type: 'SetAlias', label: 'stable', project, branch: BRANCH, by: ADMIN };
const removeAlias = { type: 'RemoveAlias', label: 'stable', by: ADMIN };
const registered = siteDirectory().after(SITE, register);
const aliased = registered.after(SITE, setAlias);

test('only the site writes to its directory', () => {
  given(siteDirectory())
    .when(SITE, register)
    .thenEvents([{ ...register, type: 'ProjectRegistered' }]);
  given(siteDirectory())
    .when(ADMIN, register)
    .thenRefused([{ code: 'site-only' }]);
});

test('projects and aliases share one set of names', () => {
  given(registered)
    .when(SITE, setAlias)
    .thenEvents([{ ...setAlias, type: 'AliasSet' }]);
  given(registered)
    .when(SITE, { ...setAlias, label: 'tally' })
    .thenRefused([{ code: 'taken', what: 'the name "tally"' }]);
  given(aliased)
    .when(SITE, { ...register, label: 'stable' })
    .thenRefused([{ code: 'taken', what: 'the name "stable"' }]);
});

test('a project is hidden once, which frees its name', () => {
  const hidden = registered.after(SITE, hide);
  given(registered)
    .when(SITE, hide)
    .thenEvents([{ ...hide, type: 'ProjectHidden' }]);
  given(hidden)
    .when(SITE, hide)
    .thenRefused([{ code: 'not-found', what: 'the project' }]);
  given(hidden)
    .when(SITE, { ...register, project: UNKNOWN })
    .thenEventTypes(['ProjectRegistered']);
});

test('an alias is removed once', () => {
  given(aliased)
    .when(SITE, removeAlias)
    .thenEvents([{ ...removeAlias, type: 'AliasRemoved' }]);
  given(aliased.after(SITE, removeAlias))
    .when(SITE, removeAlias)
    .thenRefused([{ code: 'not-found', what: 'the alias "stable"' }]);
});

test("version 2's commands work once the directory is raised", () => {
  const old = siteDirectory({ rules: 1 });
  const revokeKeys = { type: 'RevokeKeys', account: DEV, by: ADMIN };
  given(old)
    .when(SITE, revokeKeys)
    .thenRefused([{ code: 'malformed', detail: 'rules version 1 has no "RevokeKeys"' }]);
  given(old.after(SITE, { type: 'RaiseRules', rules: 2 }))
    .when(SITE, revokeKeys)
    .thenEventTypes(['KeyRevoked', 'AccountShutOut']);
});

test('an unknown event stops the reader', () => {
  expect(() => siteDirectory().withEvents(SITE, [{ type: 'Teleported' }]).state).toThrow(NewerFormat);
});
