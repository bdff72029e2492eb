import { test } from 'vitest';
import { given } from '../../test/support/rules/given.js';
import { SITE, WRONG_HASH } from '../../test/support/rules/names.js';
import { changeSet, followUp, receiptFor, receive, revision } from '../../test/support/rules/peer.js';
import { staffed } from '../../test/support/rules/project.js';
import { treeHashOf } from '../history/tree-hash.js';

const RECEIVED = ['ChangeSetRecorded', 'ReceiptsAdded', 'ChangeReceived'];
const set = changeSet([revision('peer.c', 'theirs')]);
const trusting = staffed().trusting();
const proven = (sent, fields = {}) =>
  receive(sent, [receiptFor(sent, { tree: treeHashOf(sent.revisions), ...fields })]);

test('a change set that a trusted site reviewed and built goes into the baseline in one record', () => {
  given(trusting)
    .when(SITE, proven(set))
    .thenEventTypes([...RECEIVED, 'ReviewAccepted', 'BaselineAdvanced', 'IntegrationPassed']);
});

test.each([
  ['its review is owed', trusting, proven(set, { review: 'owed' })],
  ['another tree results here', trusting, proven(set, { tree: WRONG_HASH })],
  ['it needs a change set that still waits', trusting.received(set), proven(followUp(set, 'more'))],
  ['it brings a new policy', trusting, proven(changeSet([revision('aegis.conf', 'new', { usage: 'config' })]))],
])('it is only received if %s', (_, past, command) => {
  given(past).when(SITE, command).thenEventTypes(RECEIVED);
});
