// The receipts that a report goes by.
import { allTestimoniesOn, type Testimony, testimoniesOn } from '../../events/gates/testimony.js';
import type { Hash } from '../../events/hash.js';
import type { State } from '../../events/state/store.js';

const tellsMore = ({ receipt: earlier }: Testimony, { receipt: later }: Testimony): boolean =>
  Boolean((earlier.origin && !later.origin) || (earlier.evidence && !later.evidence));

/** Each site's last word. A restored site takes its own work in again, which does not unsay what it had signed of it. */
export function standingTestimoniesOn(state: State, changeSet: Hash | null): Testimony[] {
  const all = allTestimoniesOn(state, changeSet).sort((left, right) => left.receipt.time - right.receipt.time);
  return testimoniesOn(state, changeSet).flatMap((last) => {
    const fuller = all.findLast((each) => each.receipt.site === last.receipt.site && tellsMore(each, last));
    if (fuller === undefined) return [last];
    return last.receipt.evidence ? [fuller, last] : [fuller];
  });
}
