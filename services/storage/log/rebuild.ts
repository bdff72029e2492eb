// Replays a whole log into a new projection, while the old one goes on serving. A damaged log keeps the old one.
import type { Checkpoint } from '../../../events/log/checkpoint.js';
import { BlobIndex } from '../../../projections/blob-index.js';
import { LogProjection } from '../../../projections/log-projection.js';
import type { Content } from '../content/content.js';
import type { Stream } from '../nats/stream.js';
import { catchUp } from './catch-up.js';
import { checkpointFault, packsProblem, shorterThan } from './damage.js';
import type { Journal } from './journal.js';
import type { ProjectionFiles } from './projection-files.js';
import { DamagedLog } from './read-log.js';

interface Rebuilt {
  readonly stream: Stream;
  readonly content: Content;
  readonly journal: Journal;
  readonly projection: LogProjection;
  readonly files: ProjectionFiles;
  readonly kept: Checkpoint | undefined;
  /** The most records that the log is known to have had. It may throw to call the rebuild off. */
  knownSize(): number;
}

export async function reindexContent(content: Content, files: ProjectionFiles): Promise<void> {
  const problem = packsProblem(content, await content.packs.state());
  if (problem) throw problem;
  await content.reindex(new BlobIndex(files.replacement('blobs')));
}

export async function rebuild({
  stream,
  content,
  journal,
  projection,
  files,
  kept,
  knownSize,
}: Rebuilt): Promise<void> {
  const fresh = new LogProjection(projection.machine, files.replacement('rows'));
  try {
    const reindexing = reindexContent(content, files);
    // The replay reads the bodies of long records through the index.
    if (content.index.store.isLost) await reindexing;
    for (const outcome of await Promise.allSettled([catchUp(fresh, stream, content), reindexing]))
      if (outcome.status === 'rejected') throw outcome.reason;
    await journal.exclusively(async () => {
      await catchUp(fresh, stream, content);
      const had = knownSize();
      const fault = fresh.end.n < had ? shorterThan(had, fresh.end.n) : checkpointFault(fresh, kept);
      if (fault) throw fault;
      const before = projection.end.n;
      await projection.adopt(fresh);
      journal.damage = undefined;
      if (projection.end.n > before) journal.emit('moved');
    });
  } catch (error) {
    if (error instanceof DamagedLog) journal.damage ??= error;
    if (projection.store !== fresh.store) await fresh.store.discard();
    throw error;
  }
}
