// What a checkout is asked to put at a path.
import type { Contents, Placed } from './manifest.js';
import type { Mirror } from './mirror-file.js';

/** Contents, and where to get them if not from the site. */
export interface Source extends Contents {
  readonly bytes?: Uint8Array;
  /** A baseline directory to copy or link the file from, keeping its timestamp. */
  readonly from?: Mirror | undefined;
  /** A file to copy exactly, such as one in a snapshot. */
  readonly copyOf?: { readonly directory: string; readonly path: string };
}

export interface Wanted extends Placed, Source {}
