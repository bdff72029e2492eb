// The proof of one change: its records, each with a Merkle inclusion proof against a signed checkpoint. It reveals no
// other part of the history.

import { z } from 'zod';
import { changeId, hash, publicKey } from '../../events/commands/parts.js';
import { Format, NewerFormat, versionOf } from '../../events/format.js';
import { type Hash, sha256 } from '../../events/hash.js';
import type { AccountId, LogId } from '../../events/ids.js';
import { fingerprintOf, openCheckpoint } from '../../events/log/checkpoint.js';
import { includesLeaf, inclusionProof } from '../../events/log/merkle.js';
import { decodeBody, decodeRecord, recordHash } from '../../events/log/record.js';
import { accountNames, identity, subtreesOf } from '../../events/log/rows.js';
import type { Change } from '../../events/model/tables.js';
import type { TextRef } from '../../events/model/types.js';
import { Problem } from '../../events/problem.js';
import type { ProjectEvent } from '../../events/project-events.js';
import type { PublicKey } from '../../events/signing.js';
import { verifyStatement } from '../../events/signing.js';
import { textOfBlob } from '../../events/text-blob.js';
import { Fault } from '../../protocols/bundle/format.js';
import { ERASED_TEXT } from '../reader/blobs.js';
import { changesIn } from './events.js';
import type { History, ProjectRecord } from './history.js';
import { isoTime } from './names.js';

const proofSchema = z.strictObject({
  v: z.literal(1),
  site: publicKey,
  checkpoint: z.string(),
  change: changeId,
  /** `under` is the site key that is part of what the record's actor signed. */
  records: z.array(z.strictObject({ stored: z.base64(), under: publicKey, path: z.array(hash) })),
  blobs: z.array(z.base64()),
});

type Proof = z.infer<typeof proofSchema>;

export async function proofOf(history: History, change: Change): Promise<Proof> {
  const { state, size, header, content } = history;
  const own: ProjectRecord[] = [];
  const introductions = new Map<PublicKey | AccountId, number>();
  for await (const record of history.records()) {
    if (record.events.some((event) => changesIn(event).includes(change.id))) own.push(record);
    for (const event of record.events) {
      if (event.type === 'KeyAdded') introductions.set(event.key, record.n);
      if (event.type === 'AccountIntroduced') introductions.set(event.account, record.n);
    }
  }
  const numbers = own.flatMap(({ n, key, actor }) => [
    n,
    (key && introductions.get(key)) ?? n,
    introductions.get(actor) ?? n,
  ]);
  const blobs = new Set<Hash>([change.brief, ...own.flatMap(({ actor }) => accountNames.get(state, actor) ?? [])]);
  const records = [...new Set(numbers)]
    .sort((left, right) => left - right)
    .map((n) => {
      const { payload } = history.frameOf(n);
      const stored = decodeRecord(payload);
      if ('body' in stored) blobs.add(stored.body);
      const under = identity.need(state.at(n - 1)).site;
      return { stored: payload.toString('base64'), under, path: inclusionProof(subtreesOf(state), n - 1, size) };
    });
  const present = [...blobs].filter((blob) => content.sizeOf(blob) !== undefined);
  const texts = await Promise.all(present.map(async (blob) => (await content.read(blob)).toString('base64')));
  return { v: 1, site: header.site, checkpoint: header.checkpoint, change: change.id, records, blobs: texts };
}

export interface Proven {
  readonly site: PublicKey;
  readonly log: LogId;
  readonly size: number;
  readonly change: string;
  brief: string | null;
  delta: { readonly number: number; readonly tree: Hash } | null;
  readonly steps: { record: number; time: string; actor: string; signed: string; events: string[] }[];
}

const PROOF = new Format('the proof', { 1: (value: unknown) => proofSchema.parse(value) });

function parseProof(text: string): Proof {
  try {
    const value: unknown = JSON.parse(text);
    return PROOF.read(versionOf(value), value);
  } catch (error) {
    if (error instanceof NewerFormat) throw error;
    throw new Problem(
      'the file is no proof, or is damaged',
      'Ask for one made by: aegis audit proof -c CHANGE -o FILE',
    );
  }
}

export function checkProof(text: string): Proven {
  const { site, change, checkpoint, records, blobs: encoded } = parseProof(text);
  const head = openCheckpoint(checkpoint, site);
  if (head === undefined) throw new Fault("the proof's checkpoint is not signed by its site");
  const blobs = new Map(encoded.map((text) => Buffer.from(text, 'base64')).map((blob) => [sha256(blob), blob]));
  const textOf = (blob: TextRef): string => (blobs.has(blob) ? textOfBlob(blobs.get(blob) as Buffer) : ERASED_TEXT);
  const people = new Map<AccountId, string>();
  const signers = new Map<PublicKey, { account: AccountId; held: boolean }>();
  const proven: Proven = { site, log: head.log, size: head.size, change, brief: null, delta: null, steps: [] };
  let previous = 0;
  for (const [index, entry] of records.entries()) {
    const stored = Buffer.from(entry.stored, 'base64');
    const record = wholeOrNothing(stored, blobs);
    if (
      record === undefined ||
      record.n <= previous ||
      !includesLeaf(head, record.n - 1, recordHash(stored), entry.path)
    )
      throw new Fault(`entry ${index + 1} of the proof is not a record of the log that the checkpoint covers`);
    const { n, actor, key, signature, events } = record;
    const signer = key && signers.get(key);
    const statement = { kind: 'command', site: entry.under, bytes: record.command } as const;
    if (key !== undefined && !(signer?.account === actor && signature && verifyStatement(key, statement, signature)))
      throw new Fault(`record ${n} does not carry its actor's signature`, { record: n, rules: ['bad-signature'] });
    for (const event of events) {
      if (event.type === 'KeyAdded') signers.set(event.key, event);
      if (event.type === 'AccountIntroduced') people.set(event.account, textOf(event.name));
    }
    const about = events.filter((event) => changesIn(event).includes(change));
    for (const event of about) {
      if ('brief' in event) proven.brief = textOf(event.brief);
      if (event.type === 'ChangeSetRecorded') proven.brief ??= textOf(event.changeSet.brief);
      if (event.type === 'BaselineAdvanced') proven.delta = { number: event.delta, tree: event.tree };
    }
    const signed = signer === undefined ? 'site' : signer.held ? 'site-held key' : 'user';
    const types = [...new Set(about.map(labelOf))];
    if (about.length > 0)
      proven.steps.push({
        record: n,
        time: isoTime(record.time),
        actor: people.get(actor) ?? actor,
        signed,
        events: types,
      });
    previous = n;
  }
  if (proven.steps.length === 0) throw new Fault('the proof holds no record of its change');
  return proven;
}

function labelOf(event: ProjectEvent): string {
  if (event.type === 'TestsRecorded')
    return `${event.type} (${event.kind}: ${[...new Set(event.results.map(({ outcome }) => outcome))].join(', ')})`;
  return 'passed' in event && !event.passed ? `${event.type} (failed)` : event.type;
}

function wholeOrNothing(stored: Buffer, blobs: ReadonlyMap<Hash, Buffer>): ProjectRecord | undefined {
  try {
    const record = decodeRecord(stored);
    return (
      'body' in record ? { ...record, ...decodeBody(blobs.get(record.body) ?? Buffer.alloc(0)) } : record
    ) as ProjectRecord;
  } catch {
    return undefined;
  }
}

export const proofLines = ({ site, size, change, brief, delta, steps }: Proven): string[] => [
  `the proof holds: these records are in a log of ${size}, signed by the site key ${fingerprintOf(site)}`,
  `Change ${change}: ${brief}`,
  delta ? `It became delta ${delta.number}, with the tree ${delta.tree}` : 'It shows no integration.',
  ...steps.map(
    ({ record, time, actor, signed, events }) => `#${record} ${time} ${actor} [${signed}] ${events.join(', ')}`,
  ),
  'A proof cannot show that no record was left out of it. A bundle can.',
];
