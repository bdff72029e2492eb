// Lists what an export holds, for --dry-run. Each exporter makes it from the very data that it writes.

import { sha256 } from '../../events/hash.js';
import type { FullReceipt } from '../../events/model/dossier.js';
import type { Attribute, TextRef } from '../../events/model/types.js';
import { textOfBlob } from '../../events/text-blob.js';
import { openReceipts, type PackageEvidence } from '../../protocols/aedist/evidence.js';
import type { Person, SentChangeView, SentFileView } from '../../protocols/api/manifest.js';
import type { SentChange, SentFile } from '../../protocols/exchange/index.js';
import { type Lineage, needsIn } from '../../protocols/exchange/lineage.js';
import { authorInHeader } from '../reader/change-attributes.js';

type Described = Pick<SentChange, 'brief' | 'description'> & Partial<Pick<SentChange, 'uuid' | 'attributes'>>;
type Listed = Pick<SentFile, 'path' | 'action' | 'move'> & { readonly attributes?: readonly Attribute[] };

interface Header {
  readonly changeNumber?: number | undefined;
  readonly change: Described;
  readonly files: readonly Listed[];
  readonly lineage?: Lineage | undefined;
}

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

function peopleInLineage(lineage: Lineage | undefined): Person[] {
  const { author, reviewers = [], integrator } = lineage?.claims ?? {};
  return [
    ...(author ? [{ role: 'author', name: addressOf(author) }] : []),
    ...reviewers.map((name) => ({ role: 'reviewer', name })),
    ...(integrator ? [{ role: 'integrator', name: integrator }] : []),
  ];
}

/** The names and reasons that leave with a receipt, each with what it is. */
export function textsInReceipt({ people, evidence }: FullReceipt): { role: string; name: TextRef }[] {
  const others = evidence?.people.filter(({ name }) => !people.some((person) => person.name === name)) ?? [];
  return [
    ...people,
    ...others.map(({ name }) => ({ role: 'signer', name })),
    ...(evidence?.waiver ? [{ role: 'waiver', name: evidence.waiver }] : []),
    ...(evidence?.emergency ? [{ role: 'emergency', name: evidence.emergency.reason }] : []),
  ];
}

export function peopleInEvidence(evidence: PackageEvidence): Person[] {
  const blobs = evidence.texts.map((text) => Buffer.from(text, 'base64'));
  const texts = new Map(blobs.map((blob) => [sha256(blob), textOfBlob(blob)]));
  return openReceipts(evidence)
    .flatMap(textsInReceipt)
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
  { changeNumber, change, files, lineage }: Header,
  people: readonly Person[] = [],
): SentChangeView {
  const { uuid, brief, description, attributes = [] } = change;
  const listed = filesListed(files);
  const traced = lineage?.files ?? [];
  const removedInLineage = traced.flatMap(({ revision }) => (revision.blob === null ? revision.path : []));
  const needs = lineage ? needsIn(lineage) : [];
  return {
    number: changeNumber,
    uuid,
    brief,
    description,
    attributes,
    people: distinctPeople([...peopleInText(description), ...peopleInLineage(lineage), ...people]),
    ...listed,
    removed: [...new Set([...listed.removed, ...removedInLineage])],
    restsOn: needs.length > 0 ? [...new Set(needs.map(({ number }) => number))] : undefined,
  };
}
