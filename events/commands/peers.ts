// The commands that record a project's interactions with other sites.
import { z } from 'zod';
import { addedIn } from './marks.js';
import { accountId, command, hash, list, publicKey, reason, signedReceipt, text } from './parts.js';

const checkpoint = z.string().max(500);

export const peerCommands = [
  /** Promises to trust the site that accepts an invitation. That site's key is not known yet. */
  command('PromiseTrust', { invitation: hash }),
  command('AcceptRestore', { site: publicKey, held: checkpoint, offered: checkpoint }),
  /** Lets in one change set, or all that trusted sites had integrated by record `seenAt`, whatever their evidence lacks. */
  addedIn(2, command('AcceptArrivals', { changeSet: hash.optional(), seenAt: z.int().min(1), reason })),
] as const;

export const peerSiteCommands = [
  command('RedeemTrust', { invitation: hash, site: publicKey }),
  command('ReceiveReceipts', { receipts: list(signedReceipt) }),
  command('MarkRestore', { size: z.int(), root: hash }),
  command('PromoteMirror', { size: z.int(), root: hash, site: publicKey, administrator: accountId, name: text }),
] as const;
