// A mail from git has no UUID. Its place in a series, its subject, its date and its files say which change it is a version of.
import { derivedUuid } from '../../events/derived-uuid.js';
import type { Uuid } from '../../events/ids.js';
import type { ChangeSummary, ChangeView } from '../../protocols/api/views.js';
import type { DeliveredSeries } from '../../protocols/exchange/delivery.js';
import type { Project } from '../client/project.js';
import type { Incoming } from './incoming.js';

/** Whether a change is another patch of the very same series, however alike the two are. */
export function isSibling({ delivery }: ChangeSummary, series: DeliveredSeries): boolean {
  const held = delivery?.series;
  return held?.version === series.version && held.total === series.total && held.index !== series.index;
}

/** The UUID for a patch that repeats an earlier one of its series, as after a revert. */
export const uuidOfRepeat = (uuid: Uuid, { index }: DeliveredSeries): Uuid =>
  derivedUuid('repeated patch', uuid, index);

/** How likely it is that the two are versions of one commit, where 0 means that they are not. */
function likeness(change: ChangeView, { brief, author, parts = [] }: Incoming, series: DeliveredSeries): number {
  const paths = new Set(parts.flatMap(({ oldPath, newPath }) => [oldPath, newPath]));
  const sharesFile = change.files.some(({ path }) => paths.has(path));
  const sameSubject = change.brief === brief;
  // git keeps the author's date when a commit is amended or rebased.
  const sameDate = change.author?.time === author?.time;
  const samePlace = change.delivery?.series?.index === series.index;
  const isLate = series.version < (change.delivery?.series?.version ?? 0);
  // A first version that was written after the later one is a new patch.
  if (isLate && (author?.time ?? 0) > (change.author?.time ?? 0)) return 0;
  if (!sharesFile || !(sameSubject || (sameDate && samePlace))) return 0;
  return 4 * Number(sameSubject) + 2 * Number(sameDate) + Number(samePlace);
}

/** `recent` are the changes that arrived lately. Returns none if two of them are equally likely. */
export async function otherVersionAmong(
  project: Project,
  recent: readonly ChangeSummary[],
  incoming: Incoming,
  series: DeliveredSeries,
): Promise<ChangeSummary | undefined> {
  const sent = recent.filter(({ delivery }) => delivery?.series?.sender === series.sender);
  const same = sent.find(
    (each) =>
      each.brief === incoming.brief && each.delivery?.inputs.includes(incoming.digest) && !isSibling(each, series),
  );
  if (same) return same;
  const ranked: [rank: number, ChangeView][] = [];
  for (const { id, brief, delivery } of sent) {
    const isNear = brief === incoming.brief || delivery?.series?.index === series.index;
    if (!isNear || delivery?.series?.version === series.version) continue;
    const change = await project.change(id);
    ranked.push([likeness(change, incoming, series), change]);
  }
  const [best, next] = ranked.filter(([rank]) => rank > 0).sort(([left], [right]) => right - left);
  return best && best[0] !== next?.[0] ? best[1] : undefined;
}

/** The open changes from earlier versions of a sender's series that no patch of this version has replaced. */
export const leftOverAmong = (recent: readonly ChangeSummary[], series: DeliveredSeries): ChangeSummary[] =>
  recent.filter(({ delivery, state }) => {
    const held = delivery?.series;
    return state !== 'completed' && held?.sender === series.sender && held.total > 1 && held.version < series.version;
  });
