// The rows of a site's own log: its accounts, and the names of its projects.
import type { AccountId, BranchId, LogId, Uuid } from '../ids.js';
import type { AccountKind, TextRef } from '../model/types.js';
import type { PublicKey } from '../signing.js';
import { listedTable, table } from '../state/table.js';

export interface Account {
  readonly id: AccountId;
  readonly name: TextRef;
  /** An auditor can read everything and change nothing. A service only reports checks. */
  readonly kind: AccountKind;
  /** JSON: a full name and a mail address. */
  readonly profile: TextRef | null;
  readonly profiledAt: number;
  readonly keys: readonly PublicKey[];
  /** The last record that revoked any of its keys, and the last that revoked all at once. 0 if there is none. */
  readonly revokedAt: number;
  readonly shutOutAt: number;
  readonly removal: {
    readonly id: Uuid;
    readonly by: AccountId;
    readonly record: number;
    readonly heirless?: true | undefined;
  } | null;
  /** The removals that readmissions have ended. */
  readonly undone: readonly Uuid[];
  /** For an account that another site made, the projects through whose teams it came. */
  readonly teams?: readonly LogId[];
}

export interface ProjectEntry {
  readonly id: LogId;
  readonly label: string;
  readonly hidden: boolean;
}

export interface Alias {
  readonly label: string;
  readonly project: LogId;
  readonly branch: BranchId;
}

export const accounts = listedTable<[AccountId], Account>('accounts');
/** Accounts by a keyed hash of their name, since the name itself must stay erasable. */
export const accountHandles = table<[handle: string], AccountId>('handle');
/** Keys from a backup that may have been revoked since it was made. They wait for the owner's confirmation. */
export const suspendedKeys = table<[PublicKey], true>('suspended');
export const projects = listedTable<[LogId], ProjectEntry>('project');
export const projectNames = table<[label: string], LogId>('project-name');
export const aliases = listedTable<[label: string], Alias>('alias');
