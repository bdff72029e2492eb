// The history of one file, from a system that has no change sets.
import type { Upload } from '../../client/project.js';
import type { Spool } from '../../receive/spool.js';

export interface FileRevision {
  readonly number: string;
  /** Milliseconds since 1970. */
  readonly time: number;
  readonly author: string;
  readonly message: string;
  readonly commitId?: string | undefined;
  /** Undefined if this revision removes the file. */
  readonly content: Upload | undefined;
  readonly tags: readonly string[];
}

export interface FileHistory {
  readonly path: string;
  readonly executable: boolean;
  /** The main line's revisions, oldest first. */
  readonly revisions: readonly FileRevision[];
  /** What is not imported: the number of revisions on branches, and their tags. */
  readonly leftOut: { readonly revisions: number; readonly tags: readonly string[] };
}

export interface HistoryFormat {
  /** Returns the project path for a history file's name, or undefined if it is not a history file. */
  pathOf(name: string): string | undefined;
  read(file: string, context: { spool: Spool; env: NodeJS.ProcessEnv }): Promise<Omit<FileHistory, 'path'>>;
}
