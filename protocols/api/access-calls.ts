// The API calls that grant and revoke access to a site.
import type { Hash } from '../../events/hash.js';
import type { AccountId, BranchId, LogId } from '../../events/ids.js';
import type { Role } from '../../events/model/types.js';
import type { PublicKey } from '../../events/signing.js';
import type { OrphanView } from './team-calls.js';
import type { AccountView } from './views.js';

type None = Record<string, never>;

export interface KeyView {
  readonly user: string;
  readonly key: PublicKey;
  readonly revoked: boolean;
  readonly held: boolean;
  /** The key was restored from a backup, and does not work until the owner confirms it. */
  readonly suspended: boolean;
}

export interface KeyCalls {
  keys: [{ all: boolean }, KeyView[]];
  /** `proof` is a token made with the new key. */
  addKey: [{ proof: string }, null];
  revokeKey: [{ key: PublicKey }, null];
  /** Also cancels the invitations made by or for the account. Returns the revoked keys. */
  revokeKeys: [{ name: string }, PublicKey[]];
  confirmKeys: [{ keys: readonly PublicKey[] }, null];
}

export interface InvitationView {
  readonly id: Hash;
  readonly kind: 'user' | 'browser' | 'peer' | 'mirror' | 'team' | 'git';
  readonly user: string | null;
  readonly project: string | null;
  /** Whether the site that accepts the invitation will be trusted. */
  readonly trust: boolean;
  readonly by: string;
  readonly made: string;
  readonly expires: string;
}

export interface InvitationCalls {
  /** An invitation from the owner readmits a removed account, with no roles. */
  inviteUser: [
    { name: string; kind?: AccountView['kind'] | undefined },
    /** `namesakes` are other people of that name in the site's teams, as NAME@SITE. */
    { invitation: string; id: Hash; readmitted: boolean; namesakes: { name: string; project: string }[] },
  ];
  invitations: [None, InvitationView[]];
  /** A secret with which git reads the project over HTTP. It is listed and withdrawn as an invitation is. */
  gitToken: [{ project: LogId }, { id: Hash; secret: string; address: { url: string; pinned: boolean } }];
  withdrawInvitation: [{ id: Hash }, null];
}

export interface ProjectRemoval {
  readonly project: string;
  readonly roles: readonly { readonly branch: string; readonly role: Role }[];
  /** The removed person was the project's only administrator, so the person who removed them now has that role. */
  readonly handedOver: boolean;
  /** They were, and nobody has that role now. */
  readonly leftNoAdministrator: boolean;
  /** Their open changes, which need another developer. */
  readonly changes: readonly OrphanView[];
  /** The sites of the project's team that they invited or owned. */
  readonly teamSites: readonly string[];
  /** The links that they made, and the keys of the sites that they trusted. */
  readonly paused: readonly { readonly name: string; readonly key: PublicKey }[];
  readonly distrusted: readonly PublicKey[];
}

export interface RemovalView {
  readonly user: string;
  readonly keys: number;
  readonly invitations: number;
  readonly projects: readonly ProjectRemoval[];
  /** Other sites' accounts of that name, which stay. */
  readonly namesakes: readonly string[];
  /** Whether it spreads to the sites of a team, and those of them that cannot hear of it now. */
  readonly isShared: boolean;
  readonly unreached: readonly string[];
}

export interface RemovalCalls {
  removeUser: [{ name: string }, RemovalView];
}

export interface CandidateView {
  readonly name: string;
  /** Null if the site has no account of that name. */
  readonly account: AccountView | null;
  /** Whether they have a key or a browser login that works. */
  readonly hasKey: boolean;
  /** Whether an account can have that name. */
  readonly isValid: boolean;
  /** For a name with no account, one that is like it. Only an administrator or the owner is told. */
  readonly nearest: string | null;
}

export interface StaffCalls {
  candidates: [
    { project: LogId; branch: BranchId; names: readonly string[] },
    /** `mayRescue`: no administrator of the branch can write, and the caller owns the site. */
    { people: CandidateView[]; mayRescue: boolean },
  ];
  /** Covers the open branches below that are in the same state. Returns the name of each branch. */
  appointAdministrators: [{ project: LogId; branch: BranchId; accounts: readonly AccountId[] }, string[]];
}
