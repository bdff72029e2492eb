import { describe, expect, test } from 'vitest';
import {
  editedFile,
  editFiles,
  endDevelop,
  importedFile,
  LOCAL_ONLY,
  newFile,
  passReview,
  recordBuild,
  step,
} from '../../test/support/rules/commands.js';
import { given } from '../../test/support/rules/given.js';
import {
  ADMIN,
  BRANCH,
  CHANGE,
  DEV,
  hashFor,
  INTEGRATOR,
  keyFor,
  OTHER_CHANGE,
  OTHER_DEV,
  PEER_KEY,
  REASON,
  REVIEWER,
  SITE,
  SITE_KEY,
  TEXT,
  TRUNK,
  UNKNOWN,
} from '../../test/support/rules/names.js';
import { staffed } from '../../test/support/rules/project.js';
import { uuidOfCommit } from '../git/commit-uuid.js';
import { fileAt } from '../history/tree.js';
import { tips } from '../model/tables.js';
import { intakeOf } from '../replication/intake.js';
import { blobsOf, offerOf } from '../replication/offer.js';
import { Tracer } from '../way-out/withheld.js';

const peer = PEER_KEY.publicKey;
const idOf = (name: string) => hashFor(name).slice(0, 40);
const file = (path: string) => ({ path, mode: 'plain', blob: hashFor(path) });
const commit = (name: string, paths = ['main.c'], fields = {}) => ({
  id: idOf(name),
  parents: [],
  object: hashFor(`commit ${name}`),
  files: paths?.map(file) ?? null,
  ...fields,
});
const one = commit('one');
const tag = { name: 'refs/tags/v1', commit: one.id, tags: [hashFor('tag')] };
const keep = (commits, refs = []) => ({ type: 'KeepGitHistory', commits, refs });
const push = (commits, leaving = commits.map(({ id }) => id)) => ({
  ...keep(commits),
  forChange: { change: CHANGE, leaving },
});
const receive = (commits, refs = [], site = peer) => ({ type: 'ReceiveGitHistory', commits, refs, site });
const offered = ({ state, size }, asked = {}) =>
  offerOf({ state, wayOut: new Tracer().wayOut(state) }, SITE_KEY, {
    peer: undefined,
    after: 0,
    size,
    full: false,
    ...asked,
  }).items;
const gitOffered = (past, asked = {}) => offered(past, asked).filter(({ kind }) => kind === 'git');
const finished = (past) =>
  past.after(DEV, recordBuild()).after(DEV, endDevelop()).after(REVIEWER, passReview()).integrate();

describe('keeping history', () => {
  test('takes an administrator, or for a tag an integrator', () => {
    const refusal = (account) => [{ code: 'no-role', role: 'administrator', account }];
    given(staffed())
      .when(ADMIN, keep([one], [tag]))
      .thenEvents([{ type: 'GitHistoryKept', commits: [one], refs: [tag] }]);
    given(staffed())
      .when(INTEGRATOR, keep([], [tag]))
      .thenEventTypes(['GitHistoryKept']);
    given(staffed())
      .when(INTEGRATOR, keep([one]))
      .thenRefused(refusal(INTEGRATOR));
    given(staffed())
      .when(DEV, keep([], [tag]))
      .thenRefused(refusal(DEV));
  });

  test('what is kept already, or a deleted ref that never was, is no event', () => {
    const past = staffed().after(ADMIN, keep([one], [tag]));
    given(past)
      .when(ADMIN, keep([one, commit('one', null)], [tag, { name: 'refs/tags/none' }]))
      .thenEvents([]);
    given(past)
      .when(ADMIN, keep([commit('one', ['other.c'])]))
      .thenEventTypes(['GitHistoryKept']);
  });

  test.each([
    { name: 'refs/tags/v1', branch: TRUNK },
    { name: 'refs/heads/main', blob: TEXT },
    { name: 'refs/heads/main', commit: one.id, tags: [TEXT] },
    { name: 'refs/heads/main', commit: one.id, branch: TRUNK },
  ])('the ref %j is refused', (ref) => {
    given(staffed())
      .when(ADMIN, keep([], [ref]))
      .thenRefused([{ code: 'malformed', detail: `the ref "${ref.name}" cannot point to that` }]);
  });

  test.each([
    'refs/changes/10',
    'refs/tags/a..b',
    'refs/tags/a b',
    'refs/heads/.a',
    'refs/heads/a.lock',
    'refs/heads/a\nb',
    'refs/tags/a/',
  ])('no ref is named %j', (name) =>
    expect(staffed().decide(ADMIN, keep([], [{ ...tag, name }])).refusals).toMatchObject([{ code: 'malformed' }]),
  );

  test('a ref names a branch that exists', () => {
    given(staffed())
      .when(ADMIN, keep([], [{ name: 'refs/heads/x', branch: UNKNOWN }]))
      .thenRefused([{ code: 'not-found', what: 'the branch' }]);
  });
});

describe("a change's commits", () => {
  const pushed = staffed()
    .developing()
    .after(DEV, push([one]));

  test('are kept by its developer alone, who cannot replace any', () => {
    given(staffed())
      .when(DEV, push([one]))
      .thenRefused([{ code: 'not-found', what: 'the change' }]);
    given(pushed)
      .when(OTHER_DEV, push([one]))
      .thenRefused([{ code: 'not-yours', role: 'developer', holder: DEV }]);
    given(pushed)
      .when(DEV, { ...push([]), refs: [tag] })
      .thenRefused([{ code: 'malformed', detail: 'a change has no refs' }]);
    given(pushed)
      .when(DEV, push([commit('one', ['other.c'])]))
      .thenEvents([]);
    expect(finished(pushed).decide(DEV, push([one])).refusals).toMatchObject([{ code: 'wrong-state' }]);
  });

  test('go to peers only with its change set, and before it', () => {
    expect(offered(pushed)).toEqual([]);
    expect(offered(finished(pushed))).toMatchObject([{ kind: 'git', commits: [one] }, { kind: 'change-set' }]);
    expect(gitOffered(finished(pushed.after(DEV, push([], []))))).toEqual([]);
  });

  test('stay if its description was edited, or it is hidden', () => {
    expect(gitOffered(finished(pushed.after(DEV, step('EditChange', { description: REASON }))))).toEqual([]);
    expect(gitOffered(finished(pushed).after(ADMIN, step('EditChange', { localOnly: true })))).toEqual([]);
  });

  const synced = (past) => past.after(DEV, step('EditChange', { uuid: uuidOfCommit(one.id) }));
  const both = commit('one', ['key', 'main.c'], { trees: [TEXT] });

  test('stay if its files were edited, unless a sync brought them', () => {
    const edit = editFiles([newFile('other.c')]);
    expect(gitOffered(finished(pushed.after(DEV, edit)))).toEqual([]);
    expect(gitOffered(finished(synced(pushed).after(DEV, edit)))[0].commits).toEqual([one]);
  });

  test('stay if they have its local file, or leave without it if a sync brought them', () => {
    const files = [newFile('main.c'), newFile('key', 'key', { attributes: LOCAL_ONLY })];
    const past = staffed()
      .developing({ files })
      .after(DEV, push([both]));
    expect(gitOffered(finished(past))).toEqual([]);
    expect(gitOffered(finished(synced(past)))[0].commits).toEqual([one]);
  });

  test('are not touched by a later local file that has one of their names', () => {
    const past = finished(
      synced(
        staffed()
          .developing()
          .after(DEV, push([both])),
      ),
    );
    const later = past.developing({
      change: OTHER_CHANGE,
      files: [newFile('key', 'mine', { attributes: LOCAL_ONLY })],
    });
    expect(gitOffered(later)[0].commits[0].files).toEqual(both.files);
  });
});

describe('a peer', () => {
  const other = { ...tag, commit: idOf('two') };
  const received = staffed()
    .trusting()
    .after(SITE, receive([one], [tag]));

  test('gets what was kept, with its blobs, and not what it sent', () => {
    const items = gitOffered(received);
    expect(intakeOf(staffed().state, items, new Set(), peer)).toEqual([receive([one], [tag])]);
    expect([...blobsOf(items)]).toEqual([one.object, hashFor('main.c'), hashFor('tag')]);
    expect(gitOffered(received, { peer })).toEqual([]);
  });

  test('moves only its own refs, and changes no commit', () => {
    given(received)
      .when(SITE, receive([commit('one', ['other.c'])], [other]))
      .thenEvents([{ type: 'GitHistoryKept', commits: [], refs: [other], site: peer }]);
    given(
      staffed()
        .trusting()
        .after(ADMIN, keep([], [tag])),
    )
      .when(SITE, receive([], [other]))
      .thenEvents([]);
  });

  test('that was never trusted names no ref, and gives way to one that is', () => {
    const stranger = staffed().after(
      SITE,
      receive([commit('one', ['false.c'])], [other], keyFor('stranger').publicKey),
    );
    expect(gitOffered(stranger)[0].refs).toEqual([]);
    expect(gitOffered(stranger.trusting().after(SITE, receive([one], [tag])))[0]).toEqual({
      kind: 'git',
      commits: [one],
      refs: [tag],
    });
  });
});

describe('a mark', () => {
  const history = [
    commit('one', ['key', 'main.c']),
    commit('only', ['key']),
    commit('copy', ['main.c'], { files: [{ ...file('key'), path: 'copy' }, file('main.c')] }),
  ];
  const refs = [tag, { name: 'refs/tags/key', blob: hashFor('key') }, { name: 'refs/heads/b', branch: BRANCH }];
  const imported = staffed()
    .branched()
    .after(ADMIN, keep(history, refs))
    .imported([importedFile('key', 'key'), importedFile('main.c', 'main.c')], { uuid: uuidOfCommit(one.id) });
  const marking = { change: OTHER_CHANGE, files: [editedFile('key', 'key', { attributes: LOCAL_ONLY })] };

  test('on a file covers merged commits, by its name and by its contents', () => {
    expect(gitOffered(imported.developing(marking))).toEqual([
      { kind: 'git', commits: [one, commit('copy')], refs: [tag, refs[2]] },
    ]);
  });

  describe('follows a rename in a merged commit', () => {
    const draft = commit('draft', ['draft', 'other']);
    const moved = commit('moved', [], {
      files: [
        { ...file('key'), from: 'draft' },
        { ...file('b'), from: 'a' },
      ],
    });
    const namesIn = (past) => JSON.stringify(gitOffered(past)).match(/"(draft|other|a)"/g);
    const withKey = (rules) => staffed({ rules }).imported([importedFile('key', 'key')]);

    test('that was kept before it, but not a later one', () => {
      expect(
        namesIn(
          withKey(2)
            .after(ADMIN, keep([draft, moved]))
            .developing(marking),
        ),
      ).toEqual(['"other"', '"a"']);
      expect(
        namesIn(
          withKey(2)
            .developing(marking)
            .after(ADMIN, keep([draft, moved])),
        ),
      ).toContain('"draft"');
    });

    test('that the first release, which set it, had left out', () => {
      const raised = withKey(1).completed(marking).after(SITE, { type: 'RaiseRules', rules: 2 });
      expect(namesIn(raised.after(ADMIN, keep([draft, moved])))).toEqual(['"other"', '"a"']);
    });
  });

  test.each([
    ['covers', 'key', true],
    ['leaves', 'unrelated', false],
  ])('%s a file of that name on another branch, whose contents were %s', (_, contents, isLocal) => {
    const past = staffed()
      .branched()
      .imported([importedFile('key', contents, { file: UNKNOWN })], { branch: BRANCH })
      .imported([importedFile('key', 'newer')], { branch: BRANCH })
      .imported([importedFile('key', 'key')])
      .developing(marking);
    const twin = fileAt(past.state, tips.need(past.state, BRANCH).root, 'key');
    expect(twin.file).not.toBe(past.baseFile('key', OTHER_CHANGE).file);
    expect(new Tracer().wayOut(past.state).isLocal(twin)).toBe(isLocal);
  });

  test('that was lifted does not cover what is kept afterwards', () => {
    const lifted = imported.completed(marking).completed({ files: [editedFile('key', 'open', { attributes: [] })] });
    const later = commit('later', [], { files: [{ ...file('key'), blob: hashFor('newer') }] });
    expect(gitOffered(lifted.after(ADMIN, keep([later]))).map(({ commits }) => commits)).toEqual([
      [one, commit('copy')],
      [later],
    ]);
  });

  test('on an imported change keeps all kept history back, until it is lifted', () => {
    const { change } = imported.last('ChangeImported');
    const hidden = imported.after(ADMIN, step('EditChange', { change, localOnly: true }));
    expect(gitOffered(hidden)).toEqual([]);
    const lifted = hidden.after(ADMIN, step('EditChange', { change, localOnly: false }));
    expect(gitOffered(lifted, { after: hidden.size })).toEqual([{ kind: 'git', commits: history, refs }]);
  });

  test("on a branch or a tagged change covers that one's ref", () => {
    const named = imported
      .completed({ files: [newFile('new.c')] })
      .after(ADMIN, { type: 'NameDelta', branch: TRUNK, delta: 2, label: 'v1', overwrite: false });
    const hide = (past, change) => past.after(ADMIN, step('EditChange', { change, localOnly: true }));
    expect(gitOffered(hide(hide(named, CHANGE), BRANCH))[0].refs).toEqual([refs[1]]);
  });
});

test("an account's profile is recorded once", () => {
  const command = { type: 'DescribeAccount', account: DEV, profile: TEXT };
  given(staffed())
    .when(SITE, command)
    .thenEvents([{ ...command, type: 'AccountDescribed' }]);
  given(staffed().after(SITE, command)).when(SITE, command).thenEvents([]);
  given(staffed())
    .when(SITE, { ...command, account: UNKNOWN })
    .thenRefused([{ code: 'not-found', what: 'the account' }]);
});
