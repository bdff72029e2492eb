// Recognises breaks: events which say that this log, or a peer's, may have lost records.
import { fingerprintOf } from '../../../events/log/checkpoint.js';
import type { ProjectEvent } from '../../../events/project-events.js';

/** Returns a description of the break, or undefined if the event is not one. */
export function breakIn(event: ProjectEvent): string | undefined {
  if (event.type === 'LogRestored')
    return `the log was restored from a backup of ${event.size} records; later ones may be lost`;
  if (event.type === 'MirrorPromoted')
    return `a mirror of ${event.size} records took over, with the key ${fingerprintOf(event.site)}`;
  if (event.type === 'RestoreAccepted') return `the restore of the site ${fingerprintOf(event.site)} was accepted`;
  return undefined;
}
