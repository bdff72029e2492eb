// The texts that an event names, for showing it to a person.
import { blobFinderOf } from './commands/marks.js';
import type { TextRef } from './model/types.js';
import { type ProjectEvent, projectEventSchema } from './project-events.js';

const findBlobs = blobFinderOf(projectEventSchema);

/** Returns the texts by field name. Only top-level fields count, not those of nested data such as a change set. */
export function textsOfEvent(event: ProjectEvent): Map<string, TextRef> {
  const ownFields = new Map<string, unknown>(Object.entries(event));
  const texts = new Map<string, TextRef>();
  findBlobs(event, (hash, { blob }, field) => {
    if (blob === 'text' && ownFields.get(field) === hash) texts.set(field, hash as TextRef);
  });
  return texts;
}
