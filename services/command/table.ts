// The command table: each command's syntax, with the code that runs it.
import type { Invocation } from './invocation.js';
import type { Syntax, SyntaxGroup } from './syntax.js';

/** Gives the exit status; nothing means 0. */
export type Run = (call: Invocation) => Promise<number> | Promise<void>;

export interface Command extends Syntax {
  /** Loaded when called, so that other commands start no slower. */
  readonly load: () => Promise<Run>;
}

export interface Group extends SyntaxGroup {
  readonly commands: readonly Command[];
}

export interface CommandTable {
  readonly groups: readonly Group[];
  /** What runs in place of a command that is given -List. */
  readonly loadLister: () => Promise<Run>;
}
