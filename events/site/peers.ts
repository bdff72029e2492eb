// The part of a site's directory that holds its links to other sites.
import { z } from 'zod';
import { addedIn } from '../commands/marks.js';
import { actor, branchId, command, hash, label, list, logId, publicKey, uuid } from '../commands/parts.js';
import type { AccountId, LogId } from '../ids.js';
import type { Context, Decision } from '../log/machine.js';
import { refuse, unless } from '../log/machine.js';
import type { PublicKey } from '../signing.js';
import type { Draft } from '../state/store.js';
import { listedTable } from '../state/table.js';

export const MAX_NOTES = 1000;

const by = actor;
const checkpoint = z.string().max(500);

/** Something from a peer that cannot be recorded in the project's log, or not yet. */
const note = z.discriminatedUnion('kind', [
  z.strictObject({ kind: z.literal('name'), branch: branchId, label, tree: hash }),
  z.strictObject({ kind: z.literal('erasure'), erased: hash }),
  z.strictObject({
    kind: z.literal('pinned'),
    branch: branchId,
    parent: branchId,
    tree: hash,
    awaits: addedIn(2, hash.optional()),
  }),
  z.strictObject({ kind: z.literal('refused'), uuid, code: z.string().max(64) }),
]);
export type Note = z.infer<typeof note>;

const linkFields = {
  project: logId,
  site: publicKey,
  label,
  /** The UUID of the project's log at the other site. */
  remote: logId,
  /** Null if the other site always opens the connection, or if the link uses files instead of a network. */
  address: z.strictObject({ url: z.string().max(500), pinned: z.boolean() }).nullable(),
  /** The other site's role in relation to this one. */
  role: z.enum(['peer', 'mirror', 'origin', 'offline']),
};
const which = { project: logId, site: publicKey };

export const peerSchemas = [
  command('AddPeer', { ...linkFields, by }),
  command('PausePeer', { ...which, paused: z.boolean(), by }),
  command('RemovePeer', { ...which, by }),
  command('KeepPosition', {
    ...which,
    from: checkpoint.nullable(),
    checkpoint,
    notes: list(note, MAX_NOTES),
    hasNotices: addedIn(2, z.literal(true).optional()),
  }),
  command('NoteBreak', { ...which, offered: checkpoint }),
  /** Requests the peer's whole history again. The stored checkpoint is dropped only with `accepted`. */
  command('RewindPeer', { ...which, accepted: z.boolean(), by }),
] as const;

type PeerCommand = z.infer<(typeof peerSchemas)[number]>;

const PAST = {
  AddPeer: 'PeerAdded',
  PausePeer: 'PeerPauseSet',
  RemovePeer: 'PeerRemoved',
  KeepPosition: 'PositionKept',
  NoteBreak: 'BreakNoted',
  RewindPeer: 'PeerRewound',
} as const;

export type LinkEvent = {
  [Type in keyof typeof PAST]: Omit<Extract<PeerCommand, { type: Type }>, 'type'> & { type: (typeof PAST)[Type] };
}[keyof typeof PAST];

export interface Link extends Readonly<z.infer<z.ZodObject<typeof linkFields>>> {
  /** The account that invited the other site, or added it. */
  readonly by: AccountId;
  readonly paused: boolean;
  readonly resumedAt?: number;
  /** The peer's checkpoint up to which everything has been received. */
  readonly position: string | null;
  /** Whether that includes the notices of a team. */
  readonly hasNotices?: true | undefined;
  /** The longest checkpoint of the peer's that was seen. */
  readonly held: string | null;
  /** A checkpoint from the peer that is inconsistent with `held`. */
  readonly broken: string | null;
  readonly notes: readonly Note[];
  /** When the link was added, or its position last advanced. */
  readonly time: number;
}

export const links = listedTable<[project: LogId, site: PublicKey], Link>('link');

export const isPeerCommand = (command: { type: string }): command is PeerCommand => Object.hasOwn(PAST, command.type);
export const isLinkEvent = (event: { type: string }): event is LinkEvent =>
  Object.values<string>(PAST).includes(event.type);

export function decidePeers({ state }: Context, command: PeerCommand): Decision<LinkEvent> {
  const event = { ...command, type: PAST[command.type] } as LinkEvent;
  const link = links.get(state, command.project, command.site);
  if (link === undefined && command.type !== 'AddPeer') return refuse({ code: 'not-found', what: 'the peer' });
  // Another process of this site may have advanced the position meanwhile.
  return unless([], (command.type !== 'KeepPosition' || link?.position === command.from) && event);
}

const sizeOf = (checkpoint: string | null): number => Number(checkpoint?.split('\n')[1] ?? 0);
const subjectOf = (each: Note): string =>
  each.kind === 'name' ? `${each.branch} ${each.label}` : JSON.stringify(each);

function linkAfter(link: Link, event: LinkEvent, time: number): Link | undefined {
  switch (event.type) {
    case 'PeerPauseSet':
      return { ...link, paused: event.paused, ...(!event.paused && { resumedAt: time }) };
    case 'PositionKept': {
      const notes = [...new Map([...link.notes, ...event.notes].map((each) => [subjectOf(each), each])).values()];
      const held = sizeOf(event.checkpoint) >= sizeOf(link.held) ? event.checkpoint : link.held;
      return {
        ...link,
        position: event.checkpoint,
        hasNotices: event.hasNotices,
        held,
        broken: null,
        notes: notes.slice(-MAX_NOTES),
        time,
      };
    }
    case 'BreakNoted':
      return { ...link, broken: event.offered };
    case 'PeerRewound':
      return { ...link, position: null, notes: [], ...(event.accepted ? { held: null, broken: null } : {}) };
    default:
      return undefined;
  }
}

export function evolvePeers(draft: Draft, event: LinkEvent, time: number): void {
  if (event.type === 'PeerAdded') {
    const { type, ...fields } = event;
    const old = links.get(draft, event.project, event.site);
    // A new invitation to the same log gives a new address, and keeps the stored checkpoint.
    const kept = old?.remote === event.remote ? old : { position: null, held: null, broken: null, notes: [] };
    links.set(draft, [event.project, event.site], { ...kept, ...fields, paused: false, time });
  } else
    links.set(draft, [event.project, event.site], linkAfter(links.need(draft, event.project, event.site), event, time));
}
