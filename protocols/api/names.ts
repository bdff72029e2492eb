// How the API names people and branches.
import type { AccountId } from '../../events/ids.js';

/** The pattern of a valid account name. */
export const ACCOUNT_NAME = /^[\p{L}\p{N}_][\p{L}\p{N}_.@+-]{0,99}$/u;

export interface Person {
  readonly id: AccountId;
  readonly name: string;
}

/** The name of a branch as a project, such as `tally.1.0` or `tally.stable`. */
export const branchName = (project: string, path: string): string => (path === '' ? project : `${project}.${path}`);
