// Sends one change or baseline, or with --range several changes in one file.
import { Problem } from '../../../events/problem.js';
import type { ChangeView } from '../../../protocols/api/views.js';
import { counted } from '../../../protocols/counted.js';
import { envelopeInRange, rangeId, type WrapOptions, writeRange } from '../../../protocols/envelope/index.js';
import type { RangePlace } from '../../../protocols/patch/index.js';
import type { Project } from '../../client/project.js';
import { showManifest } from '../../command/dry-run.js';
import { includesHidden } from '../../command/include-hidden.js';
import type { Invocation } from '../../command/invocation.js';
import { Session } from '../../command/session.js';
import type { Bytes, Export } from '../../send/export.js';
import { HiddenWorkProblem, NothingToSend, type Subject } from '../../send/outgoing.js';
import { changesInRange } from './range.js';
import { asOnDisk, deliver, subjectOf, wrapOptionsOf, writeOutput } from './sending.js';

export interface Sending {
  readonly project: Project;
  readonly subject: Subject;
  readonly wrapping: WrapOptions;
  readonly range?: RangePlace;
}

type Exporter = (sending: Sending) => Promise<Export>;

const NOT_WITH_RANGE = [
  'Change',
  'DELta',
  'DELta_Date',
  'DELta_From_Change',
  'BaseLine',
  'Entire_Source',
  'No_Mime_Headers',
] as const;

/** A range is a MIME multipart, unless the exporter writes mails that make a mailbox by themselves. */
export async function sendChanges(call: Invocation, exporter: Exporter, { isMailbox = false } = {}): Promise<void> {
  const wrapping = wrapOptionsOf(call);
  const text = call.value('RANGE');
  if (text === undefined) {
    const { project, ...subject } = await subjectOf(call);
    return deliver(call, project, await exporter({ project, subject, wrapping }));
  }
  for (const other of NOT_WITH_RANGE) call.choice('RANGE', other);
  const session = Session.of(call);
  const project = await session.project();
  const named: ChangeView[] = [];
  for (const change of await changesInRange(project, text)) named.push(await asOnDisk(session, project, change));
  const includeHidden = await includesHidden(call, project);
  const inRange = { ...wrapping, ...envelopeInRange(wrapping) };
  const { id, changes, exports } = await exportAll(call, named, (change, range) =>
    exporter({ project, subject: { change, entire: false, includeHidden }, wrapping: inRange, range }),
  );
  if (changes.length === 0) throw new Problem(`${project.label()}: no change in the range ${text} has files to send`);
  if (call.flag('DRY_RUN')) {
    return showManifest(call, { project: project.name, changes: exports.map(({ manifest }) => manifest) });
  }
  const count = counted(changes.length, 'change');
  const range = { id, subject: `${project.name} - ${count}`, count: changes.length, members: drained(exports) };
  await writeOutput(call, isMailbox ? joined(range.members) : writeRange(range, wrapping));
  call.say(`${project.label()}: wrote ${count}: ${changes.map(nameOf).join(', ')}`);
}

const nameOf = ({ number, name = `C${number}`, delta }: ChangeView): string =>
  delta === null ? name : `${name} (D${delta})`;

/** Prepares every change before any is written, so that a refusal leaves no part of a file. */
async function exportAll(
  call: Invocation,
  changes: readonly ChangeView[],
  exportOne: (change: ChangeView, place: RangePlace) => Promise<Export>,
): Promise<{ id: string; changes: readonly ChangeView[]; exports: Export[] }> {
  const id = rangeId(changes.map(({ uuid }) => uuid));
  const kept: ChangeView[] = [];
  const exports: Export[] = [];
  for (const [at, change] of changes.entries()) {
    try {
      exports.push(await exportOne(change, { id, index: at + 1, total: changes.length }));
      kept.push(change);
    } catch (error) {
      if (error instanceof HiddenWorkProblem)
        throw new Problem(error.message, 'Send a range without it.', ...error.hints);
      if (!(error instanceof NothingToSend)) throw error;
      call.say(`${error.message}, and is left out`);
    }
  }
  // The numbers and the id must not show that a change was left out.
  return kept.length === changes.length ? { id, changes, exports } : exportAll(call, kept, exportOne);
}

/** Lets go of each export once it is written, since it holds the last contents that it read. */
function* drained(exports: Export[]): Generator<Bytes> {
  for (let next = exports.shift(); next; next = exports.shift()) yield next.bytes;
}

async function* joined(members: Iterable<Bytes>): Bytes {
  for (const bytes of members) yield* bytes;
}
