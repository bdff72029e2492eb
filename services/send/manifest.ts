// Lists what an export holds, for --dry-run. Each exporter makes it from the very data that it writes.

import { sha256 } from '../../events/hash.js';
import type { Attribute } from '../../events/model/types.js';
import { textOfBlob } from '../../events/text-blob.js';
import { openReceipts, type PackageEvidence } from '../../protocols/aedist/evidence.js';
import type { Person, SentChangeView, SentFileView } from '../../protocols/api/manifest.js';
import type { SentChange, SentFile } from '../../protocols/exchange/index.js';
import { authorInHeader } from '../reader/change-attributes.js';

type Described = Pick<SentChange, 'brief' | 'description'> & Partial<Pick<SentChange, 'uuid' | 'attributes'>>;
type Listed = Pick<SentFile, 'path' | 'action' | 'move'> & { readonly attributes?: readonly Attribute[] };

export const addressOf = ({ name, email }: { name: string; email: string }): string => `${name} <${email}>`;

/** The people whom a description names in its From header and its sign-offs. */
function peopleInText(description: string): Person[] {
  const author = authorInHeader(description);
  const signers = [...description.matchAll(/^Signed-off-by: *(.+)$/gim)];
  return [
    ...(author ? [{ role: 'author', name: addressOf(author) }] : []),
    ...signers.map(([, name = '']) => ({ role: 'signer', name })),
  ];
}

export function peopleInEvidence(evidence: PackageEvidence): Person[] {
  const blobs = evidence.texts.map((text) => Buffer.from(text, 'base64'));
  const texts = new Map(blobs.map((blob) => [sha256(blob), textOfBlob(blob)]));
  return openReceipts(evidence)
    .flatMap(({ people }) => people)
    .flatMap(({ role, name }) => {
      const text = texts.get(name);
      return text === undefined ? [] : { role, name: text };
    });
}

export const distinctPeople = (people: readonly Person[]): Person[] => [
  ...new Map(people.map((person) => [`${person.role} ${person.name}`, person])).values(),
];

export function filesListed(files: readonly Listed[]): Pick<SentChangeView, 'files' | 'removed'> {
  const written = files.filter(({ action }) => action !== 'remove');
  const removed = files.filter(({ action }) => action === 'remove');
  const viewOf = ({ path, move, attributes = [] }: Listed): SentFileView => ({ path, from: move, attributes });
  return { files: written.map(viewOf), removed: removed.map(({ path }) => path) };
}

/** `people` lists those whom the export names outside the description. */
export function manifestOf(
  { changeNumber, change, files }: { changeNumber?: number | undefined; change: Described; files: readonly Listed[] },
  people: readonly Person[] = [],
): SentChangeView {
  const { uuid, brief, description, attributes = [] } = change;
  return {
    number: changeNumber,
    uuid,
    brief,
    description,
    attributes,
    people: distinctPeople([...peopleInText(description), ...people]),
    ...filesListed(files),
  };
}
