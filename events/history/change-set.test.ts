import { expect, test } from 'vitest';
import { editedFile, importedFile, newFile, removedFile } from '../../test/support/rules/commands.js';
import { fileId, hashFor, OTHER_CHANGE, TEXT, TRUNK, UNKNOWN } from '../../test/support/rules/names.js';
import { changeFor, changeSet, revision } from '../../test/support/rules/peer.js';
import { staffed } from '../../test/support/rules/project.js';
import { changeSetId, revisionId } from './revision.js';

const project = staffed().imported([importedFile('a.c', 'one')]);
const imported = project.last('ChangeSetRecorded');
const parents = imported.changeSet.revisions.map(revisionId);
const setOf = (past) => past.last('ChangeSetRecorded').changeSet;
const nameOf = (kind, list) => hashFor(`aegis-${kind}-v1\n${JSON.stringify(list)}`);

test('revisions, change sets, contents and digests have the names that docs/formats.md gives them', () => {
  const past = project.approved({ files: [newFile('a.c', 'new', { file: UNKNOWN }), removedFile('a.c')] });
  const content = nameOf('content', [
    ['remove', 'a.c', 'a.c', 'source', 'plain', null],
    ['create', 'a.c', null, 'source', 'plain', hashFor('new')],
  ]);
  expect(parents).toEqual([nameOf('revision', [fileId('a.c'), 'a.c', 'plain', 'source', [], hashFor('one'), []])]);
  expect(imported.id).toBe(
    nameOf('change-set', [
      imported.changeSet.uuid,
      TRUNK,
      [TEXT, TEXT, null, null],
      'internal_bug',
      parents,
      [],
      [],
      [],
      null,
    ]),
  );
  expect(past.content()).toBe(content);
  expect(past.digest()).toBe(nameOf('change', [content, [[], []], [true, true, true], null]));
});

test('a change set needs those that wrote its parents, and those that freed its paths', () => {
  const removed = project.imported([importedFile('a.c', null)]);
  expect(setOf(project.completed({ files: [editedFile('a.c', 'two')] })).needs).toEqual([imported.id]);
  expect(setOf(removed.completed({ files: [newFile('a.c/inner.c')] })).needs).toEqual([changeSetId(setOf(removed))]);
});

test('a revision that came in a package is kept, before any edit of it', () => {
  const sent = revision('a.c', 'sent', { parents });
  const revisionsFor = (text) => setOf(project.completed({ files: [editedFile('a.c', text, { sent })] })).revisions;
  expect(revisionsFor('sent')).toEqual([sent]);
  expect(revisionsFor('edited')).toEqual([sent, revision('a.c', 'edited', { parents: [revisionId(sent)] })]);
});

test("a received change set has the digest that its author's reviewer passed", () => {
  const sent = revision('a.c', 'sent', { parents });
  const atOrigin = project.completed({ files: [editedFile('a.c', 'edited', { sent }), newFile('b.c')] });
  expect(project.received(setOf(atOrigin)).digest(changeFor(setOf(atOrigin)))).toBe(atOrigin.digest());
});

test('later work does not wait for a change set that only holds the same revision', () => {
  const waiting = changeSet([revision('main.c', 'main.c')]);
  const first = staffed().received(waiting).completed();
  const later = first.completed({ change: OTHER_CHANGE, files: [editedFile('main.c', 'more')] });
  expect(setOf(later).needs).toEqual([changeSetId(setOf(first))]);
});
