// What the search for a merge base starts from, and what it finds.
import type { Hash } from '../../events/hash.js';
import type { FileState } from '../../events/model/types.js';
import type { Contents } from './contents.js';
import type { Doubt } from './doubts.js';
import type { IncomingFile } from './incoming.js';
import type { Arrival, Version } from './past.js';

/** What an incoming file is merged on. */
export interface Basis {
  /**
   * The contents that it may have been made from. If there are several, the merges on them must agree. With none, nothing
   * is known, and every difference is a conflict. Null stands for a removal.
   */
  readonly blobs: readonly (Hash | null)[];
  readonly doubts?: readonly Doubt[] | undefined;
  /** The rest of the base, as far as it is known. */
  readonly state?: Partial<FileState> | undefined;
  /** The base's revisions here. */
  readonly parents?: readonly Hash[] | undefined;
  /** Whether the result will hold all that the sender's revision does, so that it can descend from that very revision. */
  readonly includesSender?: boolean | undefined;
}

/** An incoming file, and what the project knows of it. */
export interface Inquiry {
  readonly file: IncomingFile;
  /** The state that it arrives in. */
  readonly sent: FileState;
  /** The history of the project's file, newest first. */
  readonly versions: readonly Version[];
  readonly arrivals: readonly Arrival[];
  readonly contents: Contents;
}

export const basisAt = ({ id, revision }: Version): Basis => ({
  blobs: [revision.blob],
  state: revision,
  parents: [id],
});

/** The project has had the file as it is sent, so nothing of it is new. */
export const heldBasis = (sent: FileState): Basis => ({ blobs: [sent.blob], state: sent });

/** Whether the project's file is another one than the sender's, at the same path. */
export const isRival = ({ file, versions }: Inquiry): boolean =>
  file.uuid !== undefined && file.uuid !== versions[0]?.revision.file;
