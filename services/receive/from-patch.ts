// Turns a patch into an incoming change.
import { derivedUuid } from '../../events/derived-uuid.js';
import { digestOfEdits, type Patch } from '../../protocols/patch/index.js';
import { authorInHeader } from '../reader/change-attributes.js';
import { exemptionsOf, type Incoming } from './incoming.js';

/** `name` is used in the description if the patch is a bare diff with no message. */
export function incomingOfPatch(patch: Patch, name: string): Incoming {
  const { change, author, date, series, lineage } = patch;
  const brief = patch.brief || `A patch from ${name}`;
  const description = patch.description || brief;
  const digest = digestOfEdits(patch.files);
  // A mail from git has no UUID, so one is derived, by which a second copy is recognised.
  const derived =
    author && date && !change && !lineage && derivedUuid('patch', author.email, date.seconds, patch.brief, digest);
  const sender = author?.email;
  return {
    kind: 'change',
    digest,
    brief,
    description,
    files: [],
    parts: patch.files,
    lineage,
    messageId: patch.messageId,
    series:
      sender === undefined && !series ? undefined : { version: 1, index: 1, total: 1, ...series, sender: sender ?? '' },
    isPlainMail: Boolean(derived) && patch.uuid === undefined,
    uuid: patch.uuid ?? (derived || undefined),
    project: patch.project,
    number: patch.changeNumber,
    cause: change?.cause ?? 'external_improvement',
    attributes: change?.attributes ?? [],
    exemptions: change && exemptionsOf(change),
    author: author
      ? { ...author, time: date ? date.seconds * 1000 : Date.now(), zone: date?.offsetMinutes }
      : (lineage?.claims?.author ?? authorInHeader(description)),
    notices: [...patch.omissions, ...patch.warnings],
    isIncomplete: patch.omissions.length > 0,
  };
}
