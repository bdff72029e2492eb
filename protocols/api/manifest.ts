// What `--dry-run` lists: all that an export would take from the site.
import type { Uuid } from '../../events/ids.js';
import type { Attribute } from '../../events/model/types.js';

export interface Person {
  /** Such as `author` or `reviewer`. For `waiver` and `emergency`, `name` is the reason that was given. */
  readonly role: string;
  readonly name: string;
}

export interface SentFileView {
  readonly path: string;
  /** Its old name, if it is renamed. */
  readonly from?: string | undefined;
  readonly attributes: readonly Attribute[];
}

/** One change or tree. A tar archive has no description, so it has only files. */
export interface SentChangeView {
  readonly number?: number | undefined;
  readonly uuid?: Uuid | undefined;
  readonly brief?: string | undefined;
  readonly description?: string | undefined;
  readonly attributes: readonly Attribute[];
  readonly people: readonly Person[];
  readonly files: readonly SentFileView[];
  readonly removed: readonly string[];
  /** The numbers of the changes that it names, by number and UUID alone, as those that it rests on. */
  readonly restsOn?: readonly number[] | undefined;
}

export interface Manifest {
  readonly project: string;
  readonly changes: readonly SentChangeView[];
  /** Only in a news file: the project's description, its branches, the names of deltas, and erasures. */
  readonly notes?: readonly string[] | undefined;
}
