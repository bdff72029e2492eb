// The command table: each command's syntax, with the code that runs it.

import type { Invocation } from './invocation.js';
import type { Option, Syntax, SyntaxGroup } from './syntax.js';

/** Runs a command and returns its exit status. Returning nothing means 0. */
export type Run<Own extends string = string> = (call: Invocation<Own>) => Promise<number> | Promise<void>;

/** A row of the table. `Own` is the names of its options, which are the only ones that its code can read. */
export interface Row<Own extends string> extends Syntax {
  readonly options: readonly Option<Own>[];
  /** Imports the command's code on demand, so that it does not slow the start of other commands. */
  readonly load: () => Promise<Run<NoInfer<Own>>>;
}

declare const checked: unique symbol;

/** Only `command()` can create this type, so every row is type-checked. */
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
