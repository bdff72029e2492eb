// Compares the hashes of stored records with those that a state was made from, without decoding them.
import type { Hash } from '../../../events/hash.js';
import { rootOfLeaves, type Subtrees } from '../../../events/log/merkle.js';
import { recordHash } from '../../../events/log/record.js';
import { Pace } from '../../platform/pace.js';
import type { NumberedRecord, RecordError } from './replay.js';

/** Records are compared a subtree at a time, so that little of the projection is read. */
const SUBTREE_LEVEL = 8;
const SUBTREE_LEAVES = 2 ** SUBTREE_LEVEL;

/** Throws at the first record that was altered. */
export async function scan(
  records: AsyncIterable<NumberedRecord> | Iterable<NumberedRecord>,
  subtrees: Subtrees,
  recordError: RecordError,
): Promise<void> {
  const pace = new Pace();
  let leaves: Hash[] = [];
  let last = 0;
  const compare = (): void => {
    const hashes = leaves;
    const before = last - hashes.length;
    leaves = [];
    const isSubtree = hashes.length === SUBTREE_LEAVES;
    if (isSubtree && rootOfLeaves(hashes) === subtrees(SUBTREE_LEVEL, before / SUBTREE_LEAVES)) return;
    const wrong = hashes.findIndex((hash, index) => hash !== subtrees(0, before + index));
    if (wrong !== -1) throw recordError(before + wrong + 1, 'was altered', 'broken-chain');
  };
  try {
    for await (const { n, stored, hash = recordHash(stored) } of records) {
      leaves.push(hash);
      last = n;
      if (n % SUBTREE_LEAVES === 0) compare();
      if (pace.isDue) await pace.giveWay();
    }
  } finally {
    // Even after a gap, since an altered record before it should be reported first.
    compare();
  }
}
