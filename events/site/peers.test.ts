import { expect, test } from 'vitest';
import { siteDirectory } from '../../test/support/rules/directory.js';
import { given } from '../../test/support/rules/given.js';
import { ADMIN, PEER_KEY, SITE, TEXT, TRUNK, UNKNOWN, uuidFor, WRONG_HASH } from '../../test/support/rules/names.js';
import { links } from './peers.js';

const which = { project: uuidFor('project'), site: PEER_KEY.publicKey };
const add = {
  type: 'AddPeer',
  ...which,
  label: 'lab',
  remote: uuidFor('their log'),
  address: null,
  role: 'peer',
  by: ADMIN,
};
const pause = { type: 'PausePeer', ...which, paused: true, by: ADMIN };
const checkpointAt = (size) => `aegis/v1/${add.remote}\n${size}\n`;
const keep = (from, size, notes = []) => ({
  type: 'KeepPosition',
  ...which,
  from: from && checkpointAt(from),
  checkpoint: checkpointAt(size),
  notes,
});
const rewind = (accepted) => ({ type: 'RewindPeer', ...which, accepted, by: ADMIN });
const linked = siteDirectory().after(SITE, add);
const atFive = linked.after(SITE, keep(null, 5));
const linkIn = (past) => links.get(past.state, which.project, which.site);

test('a command about a peer needs its link', () => {
  given(siteDirectory())
    .when(SITE, add)
    .thenEvents([{ ...add, type: 'PeerAdded' }]);
  given(linked)
    .when(SITE, pause)
    .thenEvents([{ ...pause, type: 'PeerPauseSet' }]);
  given(linked.after(SITE, { type: 'RemovePeer', ...which, by: ADMIN }))
    .when(SITE, pause)
    .thenRefused([{ code: 'not-found', what: 'the peer' }]);
});

test('a position moves only from where it stands', () => {
  given(atFive).when(SITE, keep(5, 9)).thenEventTypes(['PositionKept']);
  given(atFive).when(SITE, keep(null, 9)).thenEvents([]);
});

test('a new invitation keeps the position only if it is to the same log', () => {
  given(atFive.after(SITE, pause).after(SITE, add)).when(SITE, keep(5, 9)).thenEventTypes(['PositionKept']);
  given(atFive.after(SITE, { ...add, remote: UNKNOWN }))
    .when(SITE, keep(null, 1))
    .thenEventTypes(['PositionKept']);
});

test('the longest checkpoint is held until a restore is accepted', () => {
  const broken = atFive.after(SITE, { type: 'NoteBreak', ...which, offered: checkpointAt(3) });
  const heldAfter = (accepted) => linkIn(broken.after(SITE, rewind(accepted)).after(SITE, keep(null, 3))).held;
  expect(heldAfter(false)).toBe(checkpointAt(5));
  expect(heldAfter(true)).toBe(checkpointAt(3));
});

test("a peer's later note about a name replaces its earlier one", () => {
  const named = (tree) => ({ kind: 'name', branch: TRUNK, label: 'v1', tree });
  const erasure = { kind: 'erasure', erased: TEXT };
  const past = linked
    .after(SITE, keep(null, 1, [named(TEXT), erasure]))
    .after(SITE, keep(1, 2, [named(WRONG_HASH), erasure]));
  expect(linkIn(past).notes).toEqual([named(WRONG_HASH), erasure]);
});
