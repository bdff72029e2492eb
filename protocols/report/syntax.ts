// A parsed report script. `at` is an offset in its text.
import type { Value } from './values.js';

type Node<Kind extends string, Parts = unknown> = { readonly kind: Kind; readonly at: number } & Readonly<Parts>;

export type Name = Node<'name', { name: string }>;
export type Member = Node<'member', { of: Expression; key: Expression; dotted: boolean }>;
export type Call = Node<'call', { name: string; args: Expression[] }>;
/** What can be assigned to. */
export type Place = Name | Member;

export type Expression =
  | Place
  | Call
  | Node<'constant', { value: Value }>
  | Node<'list', { items: Expression[] }>
  | Node<'struct', { fields: [string, Expression][] }>
  | Node<'unary', { operator: string; operand: Expression }>
  | Node<'binary', { operator: string; left: Expression; right: Expression }>
  | Node<'choice', { test: Expression; yes: Expression; no: Expression }>
  /** `operator` is empty for a plain assignment. `givesOld` is for `x++` and `x--`. */
  | Node<'assign', { place: Place; operator: string; value: Expression; givesOld: boolean }>;

export type Loop = Node<
  'loop',
  {
    start?: Expression | undefined;
    test?: Expression | undefined;
    step?: Expression | undefined;
    body: Statement;
    testsFirst: boolean;
  }
>;
/** A label's `match` is unset for `default`. `index` is the label's position in the body. */
export type Switch = Node<
  'switch',
  { value: Expression; labels: { match?: Expression; index: number }[]; body: Statement[] }
>;

export type Statement =
  | Loop
  | Switch
  | Node<'expression' | 'return' | 'throw', { value: Expression }>
  | Node<'block', { body: Statement[] }>
  | Node<'if', { test: Expression; yes: Statement; no: Statement | undefined }>
  | Node<'each', { place: Place; of: Expression; body: Statement }>
  | Node<'try', { body: Statement; place: Place; handler: Statement }>
  | Node<'break' | 'continue'>;

export interface Routine {
  readonly parameters: readonly string[];
  /** The routine's parameters and declared variables. */
  readonly variables: ReadonlySet<string>;
  readonly body: Statement;
}

export interface Script {
  readonly main: Routine;
  readonly functions: ReadonlyMap<string, Routine>;
  /** The script's undeclared names, and all of its calls. These are checked before it runs. */
  readonly free: readonly Name[];
  readonly calls: readonly Call[];
  placeOf(at: number): string;
}
