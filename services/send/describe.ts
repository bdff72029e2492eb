// Builds the header of an outgoing change set: its description, exemptions and attributes.

import type { Uuid } from '../../events/ids.js';
import { isTest } from '../../events/model/digest.js';
import type { Attribute } from '../../events/model/types.js';
import type { WayOut } from '../../events/way-out/way-out.js';
import type { PackageHeader } from '../../protocols/aedist/index.js';
import type { Author, ChangeView } from '../../protocols/api/views.js';
import type { SentChange } from '../../protocols/exchange/index.js';
import type { FileLineage } from '../../protocols/exchange/lineage.js';
import { signedOff } from '../../protocols/signed-off.js';
import { ORIGINAL_UUID, originalUuids, WAIVER, withHeader, without } from '../reader/change-attributes.js';
import type { ReadOnlyProject } from '../reader/read-only-project.js';
import { offeredChanges } from './inventory.js';
import { filesOfChange, filesOfTree, lineageOf } from './lineage.js';
import {
  entriesOfChange,
  entriesOfTree,
  goneFrom,
  lastDeltaOf,
  nothingToSend,
  type OutgoingFile,
  type Selection,
  type Subject,
} from './outgoing.js';

export interface Describing {
  /** The author for the From and Date lines above the description. If undefined, those lines are omitted. */
  readonly from?: Author | undefined;
  /** The author that the lineage names, if not `from`. With neither, it names nobody. */
  readonly author?: Author | undefined;
  /** Such as `Ann Lee <ann@example.org>`. */
  readonly signedOffBy?: string | undefined;
  readonly ignoreUuid?: boolean | undefined;
}

/**
 * A change that is still being edited is sent without a UUID, or Aegis 4.25 would skip later versions as duplicates.
 */
export const uuidToSend = ({ state, uuid }: ChangeView): Uuid | undefined =>
  state === 'awaiting_development' || state === 'being_developed' || state === 'abandoned' ? undefined : uuid;

/** Stands in for an address that is not known, or not given out. */
export const NO_ADDRESS = 'nobody@invalid';

/** The first author of a change from elsewhere. A peer's developer is never looked up among this site's accounts. */
export function outsideAuthorOf({ author, provenance, time }: ChangeView): Author | undefined {
  const first = provenance?.author;
  return author ?? (first ? { name: first.name, email: NO_ADDRESS, time: first.time ?? time } : undefined);
}

function changeAsSent(change: ChangeView, wayOut: WayOut): SentChange {
  const { brief, description, cause, exemptions, waiver } = change;
  // Aegis 4.25 has no waivers, so a waiver is sent as an exemption. Otherwise the receiver would demand the test.
  const untested = waiver !== null && !change.files.some((file) => isTest(file) && file.blob !== null);
  const held = new Set(originalUuids(change).filter((uuid) => wayOut.uuidsAmong([uuid]).length === 0));
  const attributes = change.attributes.filter(([, value]) => !held.has(value.toLowerCase()));
  return {
    brief,
    description,
    cause,
    uuid: uuidToSend(change),
    testExempt: exemptions.test || untested,
    baselineExempt: exemptions.baseline || waiver !== null,
    regressionExempt: exemptions.regression,
    attributes: [...without({ attributes }, WAIVER), ...(waiver === null ? [] : [[WAIVER, waiver] as const])],
  };
}

function baselineAsSent({ name, branch }: ReadOnlyProject, subject: Subject): SentChange {
  return {
    brief: branch.details.description?.split('\n')[0] || `The baseline of ${name}`,
    description: `The baseline of project "${name}" at delta ${lastDeltaOf(subject) ?? branch.delta}.`,
    cause: 'internal_enhancement',
    attributes: [],
    testExempt: true,
    baselineExempt: true,
    regressionExempt: true,
  };
}

async function contentsOf(
  source: ReadOnlyProject,
  subject: Subject,
  selection: Selection,
): Promise<[SentChange, OutgoingFile[], FileLineage[]]> {
  const { change, entire } = subject;
  const { wayOut } = selection;
  if (change && !entire) {
    const files = entriesOfChange(selection.edits);
    if (files.length === 0) throw nothingToSend(source, change);
    return [changeAsSent(change, wayOut), files, await filesOfChange(source, change, selection.edits, wayOut)];
  }
  const offered = await offeredChanges(source, wayOut, lastDeltaOf(subject));
  const history = offered.filter((each) => entire || each.change.branch === source.branch.id);
  const sent =
    change && !wayOut.hasOnlyLocalFiles(change) ? changeAsSent(change, wayOut) : baselineAsSent(source, subject);
  const covered = new Set([
    ...wayOut.uuidsAmong(history.flatMap((each) => [...originalUuids(each.change), each.change.uuid])),
    ...(sent.uuid ? [sent.uuid] : []),
  ]);
  const originals = [...covered].map((uuid): Attribute => [ORIGINAL_UUID, uuid]);
  const { live } = selection;
  const gone = goneFrom(selection, history);
  return [
    // A whole tree includes old tests that pass on the receiver's baseline, so it needs the baseline exemption.
    { ...sent, baselineExempt: true, attributes: [...without(sent, ORIGINAL_UUID), ...originals] },
    entriesOfTree(live, gone),
    await filesOfTree(source, change, { live, gone }, wayOut),
  ];
}

export async function describeOutgoing(
  source: ReadOnlyProject,
  subject: Subject,
  selection: Selection,
  { from, author = from, signedOffBy, ignoreUuid }: Describing = {},
): Promise<PackageHeader<OutgoingFile>> {
  const [sent, files, traced] = await contentsOf(source, subject, selection);
  const { state = 'completed', number } = subject.change ?? {};
  const warning = state === 'completed' ? undefined : `this change was sent in the ${state} state`;
  const description = signedOff(from ? withHeader(sent.description, from, warning) : sent.description, signedOffBy);
  const change = { ...sent, description, uuid: ignoreUuid ? undefined : sent.uuid };
  const { wayOut, tree } = selection;
  const named = subject.change && wayOut.hasOnlyLocalFiles(subject.change) ? undefined : subject.change;
  const tracing = { change: named, wayOut, isWholeTree: tree !== undefined, author, ignoreUuid };
  return {
    project: source.name,
    changeNumber: number,
    change,
    files,
    lineage: await lineageOf(source, traced, tracing),
  };
}
