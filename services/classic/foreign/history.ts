// The history of one file, from a system that knows no change sets.
import type { Upload } from '../../client/project.js';
import type { Spool } from '../../receive/spool.js';

export interface FileRevision {
  readonly number: string;
  /** Milliseconds since 1970. */
  readonly time: number;
  readonly author: string;
  readonly message: string;
  readonly commitId?: string | undefined;
  /** Absent where the file is removed. */
  readonly content: Upload | undefined;
  readonly tags: readonly string[];
}

export interface FileHistory {
  readonly path: string;
  readonly executable: boolean;
  /** Those of the main line, oldest first. */
  readonly revisions: readonly FileRevision[];
  /** How many revisions are on branches, and the tags that name those. */
  readonly leftOut: { readonly revisions: number; readonly tags: readonly string[] };
}

export interface HistoryFormat {
  /** The project file that a file of the repository is the history of, if it is one. */
  pathOf(name: string): string | undefined;
  read(file: string, context: { spool: Spool; env: NodeJS.ProcessEnv }): Promise<Omit<FileHistory, 'path'>>;
}
