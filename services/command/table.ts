// The command table: each command's syntax, with the code that runs it.

import type { Invocation } from './invocation.js';
import type { Option, Syntax, SyntaxGroup } from './syntax.js';

/** Gives the exit status; nothing means 0. */
export type Run<Own extends string = string> = (call: Invocation<Own>) => Promise<number> | Promise<void>;

/** A row of the table. `Own` is the names of its options, and its code can ask for no others. */
export interface Row<Own extends string> extends Syntax {
  readonly options: readonly Option<Own>[];
  /** Loaded when called, so that other commands start no slower. */
  readonly load: () => Promise<Run<NoInfer<Own>>>;
}

declare const checked: unique symbol;

/** Only `command` makes one, so no row goes unchecked. */
export type Command = Row<string> & { readonly [checked]: true };

export function command<Own extends string = never>(row: Row<Own>): Command {
  const general: Row<string> = row;
  return general as Command;
}

export interface Group extends SyntaxGroup {
  readonly commands: readonly Command[];
}

export interface CommandTable {
  readonly groups: readonly Group[];
  /** What runs in place of a command that is given -List. */
  readonly loadLister: () => Promise<Run>;
}
