import { describe, expect, test } from 'vitest';
import { editedFile, LOCAL_ONLY, newFile, openBranch, step } from '../../test/support/rules/commands.js';
import { given } from '../../test/support/rules/given.js';
import {
  ADMIN,
  BRANCH,
  fileId,
  hashFor,
  SITE,
  TEXT,
  TRUNK,
  uuidFor,
  WRONG_HASH,
} from '../../test/support/rules/names.js';
import { staffed } from '../../test/support/rules/project.js';
import { exchange, TeamSite, threeSites } from '../../test/support/rules/team.js';
import { awaitedBy, branchCommand, fromOutsider } from './intake.js';

const land = (site, name: string, files, fields = {}) =>
  site.do((past) => past.completed({ change: uuidFor(name), files, ...fields }));
const integrateWaiting = (site) => {
  for (const { change } of site.past.waiting()) site.do((past) => past.integrate(change.id));
};
const branchItem = (from, to) => from.offerTo(to, true).items.find(({ kind }) => kind === 'branch');

const started = threeSites({}, ({ pune }) => land(pune, 'first', [newFile('a.c'), newFile('b.c')]));

/** oslo pins a branch to a tree that pune, which has done other work meanwhile, will never have. */
function diverged(more = []) {
  const { pune, oslo, lima, sync } = started();
  land(pune, 'at pune', [
    editedFile('b.c', 'pune'),
    newFile('pune.c'),
    newFile('key', 'key', { attributes: LOCAL_ONLY }),
  ]);
  land(oslo, 'at oslo', [editedFile('a.c', 'oslo'), ...more]).act(ADMIN, openBranch({ fromDelta: 2 }));
  return { pune, oslo, lima, sync };
}

function pinned(more = []) {
  const sites = diverged(more);
  const { pune, oslo } = sites;
  integrateWaiting(pune.hear(oslo));
  pune.forget(oslo);
  pune.hear(oslo);
  return sites;
}

describe('a branch that is pinned to a tree which a site of the team never had', () => {
  test('waits for the change sets that wrote its files', () => {
    const { pune, oslo } = diverged();
    const item = branchItem(oslo, pune);
    pune.hear(oslo);
    expect([branchCommand(pune.state, item), awaitedBy(pune.state, item)]).toEqual([
      undefined,
      pune.past.waiting()[0].id,
    ]);
  });

  test("has that tree, with each site's own local-only files", () => {
    const { pune } = pinned([newFile('secret', 'secret', { attributes: LOCAL_ONLY })]);
    expect(pune.past.baseline(BRANCH)).toEqual({ 'a.c': hashFor('oslo'), 'b.c': hashFor('b.c'), key: hashFor('key') });
  });

  test('shows that tree through a transparent file, and ends as any other', () => {
    const { pune, oslo } = pinned();
    land(pune, 'edit', [editedFile('b.c', 'branch'), newFile('new.c')], { branch: BRANCH });
    land(pune, 'back', [editedFile('b.c', 'b.c', { action: 'transparent' })], { branch: BRANCH });
    expect(pune.past.baseline(BRANCH)['b.c']).toBe(hashFor('b.c'));
    pune.do((past) => past.ended(BRANCH));
    exchange(pune, oslo);
    integrateWaiting(oslo);
    expect({ ...oslo.past.baseline(), key: hashFor('key') }).toEqual(pune.past.baseline());
  });

  test('is not listed if it holds hidden work, or for a site outside the team', () => {
    const { pune, oslo } = diverged();
    expect(fromOutsider([branchItem(oslo, pune)])[0].files).toBeUndefined();
    expect(branchItem(oslo, TeamSite.open('outsider')).files).toBeUndefined();
    oslo.act(ADMIN, step('EditChange', { change: uuidFor('at oslo'), localOnly: true }));
    expect(branchItem(oslo, pune).files).toBeUndefined();
  });

  test('is refused if it names what is not integrated here, a file twice, or no team', () => {
    const { pune } = started();
    const receive = (...differences) => ({
      type: 'ReceiveBranch',
      branch: BRANCH,
      parent: TRUNK,
      number: 1,
      details: TEXT,
      brief: TEXT,
      pinned: null,
      differences,
    });
    const absent = { file: fileId('a.c'), heads: [] };
    pune.when(SITE, receive({ ...absent, heads: [WRONG_HASH] })).thenRefused([{ code: 'other-tree' }]);
    pune.when(SITE, receive(absent, absent)).thenRefused([{ code: 'malformed', detail: 'it names a file twice' }]);
    given(staffed())
      .when(SITE, receive(absent))
      .thenRefused([{ code: 'not-found', what: 'the team' }]);
  });
});
