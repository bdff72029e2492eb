// Lists what the pages of a news file hold, for `aegis peer export --dry-run`.

import { z } from 'zod';
import type { Hash } from '../../../events/hash.js';
import type { ChangeSet, Receipt } from '../../../events/model/types.js';
import type { GitItem } from '../../../events/replication/git-offer.js';
import type { Item, SetItem } from '../../../events/replication/offer.js';
import { openReceipt } from '../../../events/rules/receipts.js';
import type { Manifest, Person, SentChangeView } from '../../../protocols/api/manifest.js';
import { counted } from '../../../protocols/counted.js';
import type { Description } from '../../../protocols/replication/messages.js';
import { type BlobSource, readJson, readText } from '../../reader/blobs.js';
import { attributesSchema } from '../../reader/way-out.js';
import { addressOf, manifestOf, textsInReceipt } from '../../send/manifest.js';

const authorSchema = z.object({ name: z.string(), email: z.string() });

async function changeIn(blobs: BlobSource, set: ChangeSet, receipts: readonly Receipt[]): Promise<SentChangeView> {
  const author = authorSchema.safeParse(await readJson(blobs, set.author)).data;
  const people: Person[] = author ? [{ role: 'author', name: addressOf(author) }] : [];
  for (const { role, name } of receipts.flatMap(textsInReceipt))
    people.push({ role, name: await readText(blobs, name) });
  const change = {
    uuid: set.uuid,
    brief: await readText(blobs, set.brief),
    description: await readText(blobs, set.description),
    attributes: attributesSchema.parse(await readJson(blobs, set.attributes)),
  };
  const files = set.revisions.map(
    ({ path, attributes, blob }) => ({ path, attributes, action: blob === null ? 'remove' : 'modify' }) as const,
  );
  return manifestOf({ change, files }, people);
}

function noteOnGit({ commits, refs }: GitItem): string {
  const paths = new Set(commits.flatMap(({ files }) => files ?? []).map(({ path }) => path));
  const parts = [
    ...(commits.length > 0 ? [`${counted(commits.length, 'git commit')}, with their authors and messages`] : []),
    ...(paths.size > 0 ? [`their versions of ${[...paths].join(', ')}`] : []),
    ...refs.map(({ name }) => name),
  ];
  return parts.join('; ');
}

async function noteOn(blobs: BlobSource, item: Exclude<Item, SetItem>): Promise<string> {
  if (item.kind === 'branch') return `branch ${item.label ?? item.number}: ${await readText(blobs, item.brief)}`;
  if (item.kind === 'git') return noteOnGit(item);
  if (item.kind === 'notice') return `a notice for the team: ${item.signed?.text}`;
  return item.kind === 'name' ? `the name of a delta: ${item.label}` : `the erasure of ${item.blob}`;
}

export async function manifestOfNews(blobs: BlobSource, head: Description, items: readonly Item[]): Promise<Manifest> {
  const notes = [`the site's name: ${head.site}`, `the project's settings, and its attributes: ${head.details}`];
  const sets = new Map<Hash, { body: ChangeSet; receipts: Receipt[] }>();
  for (const item of items) {
    if (item.kind !== 'change-set') notes.push(await noteOn(blobs, item));
    else if (item.body) {
      const receipts = item.receipts.flatMap((signed) => openReceipt(signed) ?? []);
      sets.set(item.id, { body: item.body, receipts: [...(sets.get(item.id)?.receipts ?? []), ...receipts] });
    }
  }
  const changes: SentChangeView[] = [];
  for (const { body, receipts } of sets.values()) changes.push(await changeIn(blobs, body, receipts));
  return { project: head.project, changes, notes };
}
