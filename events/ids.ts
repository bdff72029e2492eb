// The kinds of id. Each is a plain string at run time. Its brand lets the compiler refuse one kind in place of another.
import type { z } from 'zod';

/** On its own, an id with no narrower kind: a change's public UUID, or the id of a command. */
export type Uuid = string & z.$brand<'Uuid'>;
/** A change's identity at one site. */
export type ChangeId = Uuid & z.$brand<'ChangeId'>;
export type BranchId = Uuid & z.$brand<'BranchId'>;
export type FileId = Uuid & z.$brand<'FileId'>;
/** A project, or a site's directory. */
export type LogId = Uuid & z.$brand<'LogId'>;
/** An account's UUID, or `SITE_ACTOR`. */
export type AccountId = string & z.$brand<'AccountId'>;

export const UUID_FORM = /^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$/;

/** For text from outside, where only its place says what kind of id it is. */
export const isUuid = <Id extends Uuid | AccountId = Uuid>(text: string): text is Id => UUID_FORM.test(text);

export const newUuid = <Id extends Uuid | AccountId = Uuid>(): Id => crypto.randomUUID() as Id;

/** A change takes the id of the command that creates it. */
export const changeMadeBy = (command: Uuid): ChangeId => command as ChangeId;

/** A branch shares its id with the change that represents it on its parent. */
export const changeOfBranch = (branch: BranchId): ChangeId => branch as Uuid as ChangeId;

/** The branch that a change would represent. There is none with this id if the change is an ordinary one. */
export const branchOfChange = (change: ChangeId): BranchId => change as Uuid as BranchId;
