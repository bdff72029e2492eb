// Builders for what another site sends: change sets, and its receipts for them.
import { derivedUuid } from '../../../events/derived-uuid.js';
import { changeSetId, revisionId } from '../../../events/history/revision.js';
import { offerOf } from '../../../events/replication/offer.js';
import { signReceipt } from '../../../events/rules/receipts.js';
import { Tracer } from '../../../events/way-out/withheld.js';
import { DESCRIPTION, fileState, NOT_EXEMPT } from './commands.js';
import { fileId, PEER_KEY, TRUNK, uuidFor, WRONG_HASH } from './names.js';

export const revision = (path: string, text: string | null, fields = {}) => ({
  file: fileId(path),
  parents: [],
  ...fileState(path, text, fields),
});

export const changeSet = (revisions, fields = {}) => ({
  uuid: uuidFor(JSON.stringify(revisions)),
  branch: TRUNK,
  ...DESCRIPTION,
  revisions,
  transparent: [],
  needs: [],
  takes: [],
  endsBranch: null,
  ...fields,
});

/** A change set that edits the first file of another. */
export function followUp(earlier, text: string | null, fields = {}) {
  const [parent] = earlier.revisions;
  const edit = revision(parent.path, text, { parents: [revisionId(parent)] });
  return changeSet([edit], { needs: [changeSetId(earlier)], ...fields });
}

/** The id of the change that stands for a change set once it is received. */
export const changeFor = (set) => derivedUuid('received', changeSetId(set));

/** Unless `tree` is given, the peer built a tree that this site will not get. */
export const receiptFor = (set, { key = PEER_KEY, ...fields } = {}) =>
  signReceipt(key, {
    changeSet: changeSetId(set),
    tree: WRONG_HASH,
    review: 'passed',
    built: true,
    exemptions: NOT_EXEMPT,
    record: 1,
    time: 1,
    people: [],
    ...fields,
  });

export const receive = (set, receipts = []) => ({ type: 'ReceiveChangeSet', changeSet: set, receipts });

/** The last change set that a site would offer, with its receipts, as if that site had the peer's key. */
export function lastOffered(past, key = PEER_KEY) {
  const outbox = { state: past.state, wayOut: new Tracer().wayOut(past.state) };
  const { items } = offerOf(outbox, key, { peer: undefined, after: 0, size: past.size, full: true });
  const { body, receipts } = items.findLast(({ kind }) => kind === 'change-set');
  return { set: body, receipts, change: changeFor(body), evidence: JSON.parse(receipts.at(-1).text).evidence };
}
