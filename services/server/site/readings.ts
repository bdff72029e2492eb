// Remembers what each person was shown of each change, whichever machine or browser they used. It is kept outside the log:
// reading is no act of the process, and no rule depends on it. A verdict's own record names the digest.
import pLimit from 'p-limit';
import type { Hash } from '../../../events/hash.js';
import { digestAt, recordOfDigest, versionsOf } from '../../../events/history/versions.js';
import type { AccountId, ChangeId, LogId } from '../../../events/ids.js';
import { type Change, changes } from '../../../events/model/tables.js';
import { digestOf } from '../../../events/rules/conditions.js';
import type { Snapshot } from '../../../projections/range-reads.js';
import type { Reading, SightKind } from '../../../protocols/api/review-views.js';
import type { Moment } from '../../../protocols/api/views.js';
import { readerAt } from '../../reader/queries/index.js';
import type { Reader } from '../../reader/queries/reader.js';
import { Latest } from '../../storage/nats/latest.js';
import type { Opened, SiteIdentity, SiteStorage } from './site.js';

const NOTES_IN_FLIGHT = 16;

interface Note {
  readonly digest: Hash;
  /** The log's size when the note was made. */
  readonly at: number;
}

/** One person's readings in one project. */
export class Readings {
  private readonly notes: Latest<Note>;

  constructor(
    site: SiteIdentity & SiteStorage,
    private readonly project: LogId,
    private readonly snapshot: Pick<Snapshot, 'state' | 'position'>,
    private readonly account: AccountId,
  ) {
    this.notes = new Latest(site.broker, 'readings', site.settings.id);
  }

  private keyOf(change: ChangeId, how: SightKind): string {
    return `${this.project}.${change}.${this.account}.${how}`;
  }

  /** Being told of a later version does not undo having been told of an earlier one. Only being shown it does. */
  async note(how: SightKind, seen: readonly { change: ChangeId; digest: Hash }[]): Promise<void> {
    const { state, position } = this.snapshot;
    let created: Promise<void> | undefined;
    const set = async (key: string, digest: Hash): Promise<void> => {
      created ??= this.notes.create();
      await created;
      await this.notes.set(key, { digest, at: position });
    };
    await pLimit(NOTES_IN_FLIGHT).map(seen, async ({ change, digest }) => {
      if (!changes.get(state, change)) return;
      if (how !== 'told') await set(this.keyOf(change, 'glimpsed'), digest);
      if (how === 'shown') return set(this.keyOf(change, 'shown'), digest);
      const first = await this.notes.get(this.keyOf(change, 'told'));
      const present = digestOf(state, changes.need(state, change));
      if (!first || (first.digest === present && digest !== present)) await set(this.keyOf(change, 'told'), digest);
    });
  }

  async lastDiff(change: Change): Promise<{ digest: Hash; record: number } | null> {
    const note = await this.notes.get(this.keyOf(change.id, 'glimpsed'));
    const record =
      note && recordOfDigest(this.snapshot.state, change, note.digest, Math.min(note.at, this.snapshot.position));
    return note && record !== undefined ? { digest: note.digest, record } : null;
  }

  /** A request for review tells of the version that was then in review. */
  private requested(change: Change): Note | undefined {
    const { state } = this.snapshot;
    const at = change.requests?.find(({ account }) => account === this.account)?.record;
    if (at === undefined || /development|developed/.test(changes.need(state.at(at), change.id).state)) return undefined;
    return { digest: digestAt(state, change, at) as Hash, at };
  }

  /** Whoever ends development has that content before them. */
  private lastSeen(change: Change, shown: Note | undefined): Note | undefined {
    const own = versionsOf(this.snapshot.state, change).findLast(
      ({ kind, who }) => kind === 'develop_end' && who === this.account,
    );
    return shown && own && own.record > shown.at ? { digest: own.digest, at: own.record } : shown;
  }

  async of(change: Change): Promise<Reading | null> {
    const { state } = this.snapshot;
    const shown = await this.notes.get(this.keyOf(change.id, 'shown'));
    const told = shown ? [] : [await this.notes.get(this.keyOf(change.id, 'told')), this.requested(change)];
    const present = digestOf(state, change);
    const known = shown ?? told.find((each) => each && each.digest !== present) ?? told.find(Boolean);
    const note = this.lastSeen(change, known);
    if (note === undefined) return null;
    const how = shown || note !== known ? 'shown' : 'told';
    // A restore may have made the log shorter than it was.
    const record = recordOfDigest(state, change, note.digest, Math.min(note.at, this.snapshot.position));
    return { how, digest: note.digest, record: record ?? null };
  }
}

export function readerWithReadings(site: SiteIdentity & SiteStorage, { entry, log }: Opened, at?: Moment): Reader {
  const reader = readerAt(log, at);
  if (reader.position < log.size) return reader;
  return { ...reader, readingOf: (account, change) => new Readings(site, entry.id, reader, account).of(change) };
}
