// Says which version of a change has arrived in a file, and what it waits for.
import type { Hash } from '../../events/hash.js';
import type { ChangeSummary, ChangeView } from './views.js';

/** Empty once the change has left development. `time` is that of its latest transition. */
export const waitsOf = ({ state, delivery, time }: ChangeSummary): string[] =>
  state === 'being_developed' && delivery && time <= delivery.time ? delivery.waitsFor.map(({ why }) => why) : [];

/** The sender's name for a change, such as `tally change 13` or `patch v2 1/3`. */
export function sendersNameOf({ delivery }: ChangeSummary): string | undefined {
  const { project, number, series } = delivery ?? {};
  if (number !== undefined) return `${project ? `${project} ` : ''}change ${number}`;
  if (series === undefined || (series.version === 1 && series.total === 1)) return undefined;
  const version = series.version === 1 ? '' : ` v${series.version}`;
  return `patch${version}${series.total === 1 ? '' : ` ${series.index}/${series.total}`}`;
}

/** Such as `version 2 of the sender's tally change 13`. Undefined unless the change arrived in a file. */
export function versionInWords(change: ChangeSummary): string | undefined {
  const name = sendersNameOf(change);
  return change.delivery && `version ${change.delivery.version}${name ? ` of the sender's ${name}` : ''}`;
}

/** When a proposal's change set arrives it takes this site's exemptions, which changes its digest but not its content. */
export const isPresentContent = (change: Pick<ChangeView, 'digest' | 'source' | 'versions'>, digest: Hash): boolean =>
  digest === change.digest || (change.source === 'received' && digest === change.versions.at(-1)?.digest);
