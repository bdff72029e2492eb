// The API calls that manage a site's links to other sites, and list a user's pending tasks.

import type { FileEdit } from '../../events/commands/project.js';
import type { Hash } from '../../events/hash.js';
import type { BranchId, ChangeId, LogId, Uuid } from '../../events/ids.js';
import type { Conflict, Settings } from '../../events/model/types.js';
import type { PublicKey } from '../../events/signing.js';
import type { PackageEvidence } from '../aedist/evidence.js';
import type { Manifest } from './manifest.js';
import type { Details } from './views.js';

export interface PeerView {
  readonly project: string;
  readonly name: string;
  readonly key: PublicKey;
  readonly fingerprint: string;
  /** Null if this site never opens the connection. */
  readonly url: string | null;
  readonly role: 'peer' | 'mirror' | 'origin' | 'offline';
  readonly trusted: boolean;
  /** Whether the person who made the link has been removed from this site. */
  readonly makerRemoved: boolean;
  readonly state:
    | 'up to date'
    | 'behind'
    | 'waiting'
    | 'conflict'
    | 'paused'
    | 'unreachable'
    | 'failing'
    | 'restored'
    | 'offline';
  readonly reachable: boolean;
  /** If the peer is unreachable, when it stopped responding. */
  readonly silentSince: string | null;
  /** How many change sets are left to send, and how many are known to be left to fetch. */
  readonly lag: { readonly send: number; readonly fetch: number };
  readonly problem: string | null;
  readonly next: string | null;
  /** The latest checkpoint held for the peer's log, and any inconsistent checkpoint that the peer has offered. */
  readonly checkpoint: string | null;
  readonly offered: string | null;
  readonly waiting: readonly WaitingView[];
  readonly notes: readonly { readonly kind: string; readonly text: string; readonly next: string | null }[];
}

export interface WaitingView {
  /** The project or branch. */
  readonly project: string;
  readonly change: number;
  /** In a team, the change's name. */
  readonly name?: string | undefined;
  readonly uuid: Uuid;
  readonly brief: string;
  readonly kind: 'conflict' | 'review' | 'integration' | 'dependency' | 'same-uuid' | 'local-only';
  readonly why: string;
  readonly next: string | null;
  readonly conflicts?: readonly Conflict[];
}

/** A description of a project at another site. */
export interface Foreign {
  readonly site: string;
  readonly key: PublicKey;
  readonly project: string;
  readonly settings: Settings;
  /** The time of its latest record, by that site's clock. The first release does not say. */
  readonly time?: number | undefined;
  /** Without the attributes that hold commands or directories. */
  readonly details: Details;
}

export interface ResolutionView {
  readonly branch: BranchId;
  readonly takes: readonly { readonly id: ChangeId; readonly number: number }[];
  readonly brief: string;
  readonly files: readonly FileEdit[];
  readonly conflicts: readonly Conflict[];
}

type Which = { project: LogId; site: PublicKey };

export interface PeerCalls {
  /** Only with `mirror` may the other site copy the whole log, local-only work included. */
  invitePeer: [
    { project: LogId; mirror?: boolean | undefined; team?: boolean | undefined },
    { invitation: string; id: Hash },
  ];
  /** With `team`, it is refused unless the invitation is, or is not, to a team. */
  describePeer: [{ invitation: string; team?: boolean | undefined } | { file: string }, Foreign];
  /** For a mirror, this call creates the project, with the name in `mirror`. */
  addPeer: [
    { invitation: string; project: LogId; team?: boolean | undefined } | { invitation: string; mirror: string },
    { project: LogId },
  ];
  peers: [{ project: LogId; sync: boolean }, PeerView[]];
  /** Every site that the project knows of, linked or not. `name` is null unless it is in the team. */
  knownSites: [{ project: LogId }, { key: PublicKey; fingerprint: string; name: string | null; trusted: boolean }[]];
  /** Advances the received change sets as far as they go, and answers how many still wait. */
  settle: [{ project: LogId }, number];
  setPeer: [Which & { to: 'paused' | 'resumed' | 'removed' | 'accepted' }, null];
  resolution: [{ project: LogId; change?: ChangeId | undefined; undo: boolean }, ResolutionView];
  promote: [{ project: LogId }, null];
  /** Paths are on the site's machine. */
  exportToFile: [{ project: LogId; site?: PublicKey | undefined; file: string }, { changeSets: number }];
  /** Lists what `exportToFile` would write. */
  previewExport: [{ project: LogId; site?: PublicKey | undefined }, Manifest];
  /** `hereAlready` counts the change sets that this site had, or whose work it had. */
  importFromFile: [{ project: LogId; file: string }, { changeSets: number; hereAlready: number }];
  backup: [{ file: string }, { logs: number; bytes: number }];
}

export interface PackageCalls {
  evidence: [{ project: LogId; change: ChangeId }, PackageEvidence | null];
  /**
   * `unrelated` means that the change set depends on others that this site lacks. `lacking` lists blobs to upload
   * first.
   */
  takeEvidence: [
    { project: LogId; evidence: PackageEvidence },
    (
      | { outcome: 'taken'; change: ChangeId }
      | { outcome: 'lacking'; blobs: Hash[] }
      | { outcome: 'untrusted' | 'unrelated' }
    ),
  ];
}
