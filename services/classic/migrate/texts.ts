// Stores an old change's texts, salted by its UUID so that every site that imports it computes the same hashes.
import { derivedSalt } from '../../../events/text-blob.js';
import { isLocalOnly } from '../../../protocols/api/attributes.js';
import type { Project } from '../../client/project.js';
import type { Described } from './plan.js';

export function fieldsOf(project: Project, change: Described) {
  const { uuid, number, cause, exemptions, architectures, attributes, author } = change;
  const text = (field: string, value: string) => project.text(value, derivedSalt(uuid, field));
  return {
    uuid,
    number,
    cause,
    exemptions,
    architectures,
    localOnly: isLocalOnly(attributes),
    brief: text('brief', change.brief),
    description: text('description', change.description),
    attributes: attributes.length > 0 ? text('attributes', JSON.stringify(attributes)) : null,
    author: author ? text('author', JSON.stringify(author)) : null,
    past: change.past.map(({ what, time, who, why }) => ({
      what,
      time,
      name: text('name', who),
      reason: why === undefined ? undefined : text('reason', why),
    })),
  };
}
