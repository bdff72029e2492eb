// The commands and events by which a project's log records its dealings with other sites.
import { z } from 'zod';
import { command, hash, list, signedReceipt, text, uuid } from '../commands/parts.js';
import type { Hash } from '../hash.js';
import type { PublicKey } from '../signing.js';

const checkpoint = z.string().max(500);

export const peerCommands = [
  /** Trusts whichever site takes up an invitation, whose key cannot be known yet. */
  command('PromiseTrust', { invitation: hash }),
  command('AcceptRestore', { site: hash, held: checkpoint, offered: checkpoint }),
] as const;

export const peerSiteCommands = [
  command('RedeemTrust', { invitation: hash, site: hash }),
  command('ReceiveReceipts', { receipts: list(signedReceipt) }),
  command('MarkRestore', { size: z.int(), root: hash }),
  command('PromoteMirror', { size: z.int(), root: hash, site: hash, administrator: uuid, name: text }),
] as const;

export type PeerEvent =
  | { readonly type: 'TrustPromised' | 'TrustRedeemed'; readonly invitation: Hash }
  | { readonly type: 'RestoreAccepted'; readonly site: PublicKey; readonly held: string; readonly offered: string }
  /** Names the checkpoint that the log goes on from. Later records may have been lost. */
  | { readonly type: 'LogRestored'; readonly size: number; readonly root: Hash }
  | { readonly type: 'MirrorPromoted'; readonly size: number; readonly root: Hash; readonly site: PublicKey };
