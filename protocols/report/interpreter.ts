// Runs a parsed report script.
import { Problem } from '../../events/problem.js';
import { nearestName } from '../nearest-name.js';
import { Budget, DEFAULT_MAX_STEPS } from './budget.js';
import type { Builtins } from './functions.js';
import { binary, equal, unary } from './operators.js';
import type { Call, Expression, Loop, Place, Routine, Script, Statement, Switch } from './syntax.js';
import { Fields, isTrue, itemsOf, memberOf, Overrun, setMember, textOf, type Value } from './values.js';

const MAX_CALL_DEPTH = 1000;
const NODES_BETWEEN_PAUSES = 64;

interface Surroundings {
  readonly variables: ReadonlyMap<string, Value>;
  readonly functions: Builtins;
  readonly maxSteps?: number | undefined;
}

type Frame = Map<string, Value>;
/** How a statement ended, if not by reaching its end. */
type Exit = 'break' | 'continue' | { readonly returned: Value } | undefined;

interface Slot {
  get(): Value | Promise<Value>;
  set(value: Value): void;
}

export async function runReport(script: Script, surroundings: Surroundings): Promise<void> {
  checkNames(script, surroundings);
  await new Interpreter(script, surroundings).run();
}

/** Checks names before the script runs, so that a typo is found even in code that seldom runs. */
function checkNames(script: Script, { variables, functions }: Surroundings): void {
  const problem = (at: number, message: string, hint: string) => new Problem(`${script.placeOf(at)}: ${message}`, hint);
  for (const { name, at } of script.free) {
    if (!variables.has(name))
      throw problem(at, `the name "${name}" is not declared`, `Declare it first: auto ${name};`);
  }
  for (const { name, at, args } of script.calls) {
    const own = script.functions.get(name)?.parameters.length;
    const { least, most } = own === undefined ? (functions.get(name) ?? {}) : { least: own, most: own };
    if (least === undefined || most === undefined) {
      const nearest = nearestName(name, [...functions.keys(), ...script.functions.keys()]);
      throw problem(
        at,
        `there is no function "${name}"`,
        nearest ? `Did you mean ${nearest}?` : 'docs/reports.md lists them.',
      );
    }
    if (args.length >= least && args.length <= most) continue;
    const wanted = least === most ? least : args.length < least ? `at least ${least}` : `at most ${most}`;
    throw problem(at, `the number of arguments of ${name} is ${wanted}, not ${args.length}`, 'Check the call.');
  }
}

const frameFor = ({ variables }: Routine): Frame => new Map([...variables].map((name) => [name, null]));

class Interpreter {
  private readonly globals: Frame;
  private readonly budget: Budget;
  private callDepth = 0;
  private nodes = 0;
  /** The source position being evaluated, for error messages. */
  private at = 0;

  constructor(
    private readonly script: Script,
    private readonly surroundings: Surroundings,
  ) {
    this.globals = new Map([...frameFor(script.main), ...surroundings.variables]);
    this.budget = new Budget(surroundings.maxSteps ?? DEFAULT_MAX_STEPS);
  }

  async run(): Promise<void> {
    try {
      await this.execute(this.script.main.body, this.globals);
    } catch (error) {
      if (!(error instanceof Problem)) throw error;
      throw new Problem(`${this.script.placeOf(this.at)}: ${error.message}`, ...error.hints);
    }
  }

  /** True periodically. The caller then awaits, which unwinds the stack, so deep recursion cannot overflow it. */
  private begin({ at }: Statement | Expression): boolean {
    this.at = at;
    this.budget.spend();
    this.nodes++;
    return this.nodes % NODES_BETWEEN_PAUSES === 0;
  }

  private async execute(node: Statement, frame: Frame): Promise<Exit> {
    if (this.begin(node)) await null;
    switch (node.kind) {
      case 'expression':
        await this.evaluate(node.value, frame);
        return undefined;
      case 'block':
        return this.sequence(node.body, frame);
      case 'if': {
        const chosen = isTrue(await this.evaluate(node.test, frame)) ? node.yes : node.no;
        return chosen && this.execute(chosen, frame);
      }
      case 'loop':
        return this.loop(node, frame);
      case 'each': {
        const items = await itemsOf(await this.evaluate(node.of, frame));
        const slot = await this.slotOf(node.place, frame);
        for (const item of items) {
          slot.set(item);
          const exit = await this.execute(node.body, frame);
          if (exit === 'break') break;
          if (typeof exit === 'object') return exit;
        }
        return undefined;
      }
      case 'switch':
        return this.select(node, frame);
      case 'try':
        return this.execute(node.body, frame).catch(async (error: unknown) => {
          if (!(error instanceof Problem) || error instanceof Overrun) throw error;
          (await this.slotOf(node.place, frame)).set(error.message);
          return this.execute(node.handler, frame);
        });
      case 'throw': {
        const message = textOf(await this.evaluate(node.value, frame));
        this.at = node.at;
        throw new Problem(message);
      }
      case 'return':
        return { returned: await this.evaluate(node.value, frame) };
      default:
        return node.kind;
    }
  }

  private async sequence(body: readonly Statement[], frame: Frame): Promise<Exit> {
    for (const statement of body) {
      const exit = await this.execute(statement, frame);
      if (exit) return exit;
    }
    return undefined;
  }

  private async loop({ start, test, step, body, testsFirst }: Loop, frame: Frame): Promise<Exit> {
    if (start) await this.evaluate(start, frame);
    for (let tests = testsFirst; !tests || !test || isTrue(await this.evaluate(test, frame)); tests = true) {
      const exit = await this.execute(body, frame);
      if (exit === 'break') break;
      if (typeof exit === 'object') return exit;
      if (step) await this.evaluate(step, frame);
    }
    return undefined;
  }

  private async select({ value, labels, body }: Switch, frame: Frame): Promise<Exit> {
    const subject = await this.evaluate(value, frame);
    let start = labels.find(({ match }) => match === undefined)?.index ?? body.length;
    for (const { match, index } of labels) {
      if (match === undefined || !equal(subject, await this.evaluate(match, frame))) continue;
      start = index;
      break;
    }
    const exit = await this.sequence(body.slice(start), frame);
    return exit === 'break' ? undefined : exit;
  }

  private async evaluate(node: Expression, frame: Frame): Promise<Value> {
    if (this.begin(node)) await null;
    switch (node.kind) {
      case 'constant':
        return node.value;
      case 'name':
        return this.holderOf(node.name, frame).get(node.name) ?? null;
      case 'member': {
        const of = await this.evaluate(node.of, frame);
        const key = await this.evaluate(node.key, frame);
        this.at = node.at;
        return memberOf(of, key);
      }
      case 'list':
        return this.evaluateAll(node.items, frame);
      case 'struct': {
        const fields = new Fields();
        for (const [name, value] of node.fields) fields.set(name, await this.evaluate(value, frame));
        return fields;
      }
      case 'unary':
        return unary(node.operator, await this.evaluate(node.operand, frame));
      case 'binary': {
        const left = await this.evaluate(node.left, frame);
        if (node.operator === '&&') return isTrue(left) && isTrue(await this.evaluate(node.right, frame));
        if (node.operator === '||') return isTrue(left) || isTrue(await this.evaluate(node.right, frame));
        return this.operate(node, left, await this.evaluate(node.right, frame));
      }
      case 'choice':
        return this.evaluate(isTrue(await this.evaluate(node.test, frame)) ? node.yes : node.no, frame);
      case 'assign': {
        const given = await this.evaluate(node.value, frame);
        const slot = await this.slotOf(node.place, frame);
        this.at = node.at;
        const old = node.operator ? await slot.get() : null;
        const value = node.operator ? await this.operate(node, old, given) : given;
        slot.set(value);
        return node.givesOld ? (old ?? 0n) : value;
      }
      case 'call':
        return this.call(node, await this.evaluateAll(node.args, frame));
    }
  }

  private async evaluateAll(nodes: readonly Expression[], frame: Frame): Promise<Value[]> {
    const values: Value[] = [];
    for (const node of nodes) values.push(await this.evaluate(node, frame));
    return values;
  }

  private operate(
    { operator, at }: { operator: string; at: number },
    left: Value,
    right: Value,
  ): Value | Promise<Value> {
    this.at = at;
    // Strings are joined without being copied.
    if (operator !== '##' || typeof left !== 'string') this.budget.spendOn(left);
    this.budget.spendOn(right);
    if (operator === '~~' || operator === '!~') this.budget.spendOnMatch(textOf(left), textOf(right));
    return binary(operator, left, right);
  }

  private async call({ name, at }: Call, args: Value[]): Promise<Value> {
    this.at = at;
    const routine = this.script.functions.get(name);
    if (routine === undefined) {
      const builtin = this.surroundings.functions.get(name);
      this.budget.spend(builtin?.steps ?? 0);
      const result = (await builtin?.run(...args)) ?? null;
      for (const value of [result, ...args.filter((each) => typeof each === 'string')]) this.budget.spendOn(value);
      return result;
    }
    if (this.callDepth >= MAX_CALL_DEPTH)
      throw new Overrun(
        `calls are nested more than ${MAX_CALL_DEPTH} deep`,
        `Check that ${name} stops calling itself.`,
      );
    const frame = frameFor(routine);
    for (const [index, parameter] of routine.parameters.entries()) frame.set(parameter, args[index] ?? null);
    this.callDepth++;
    const exit = await this.execute(routine.body, frame).finally(() => this.callDepth--);
    return typeof exit === 'object' ? exit.returned : null;
  }

  private holderOf(name: string, frame: Frame): Frame {
    return frame.has(name) ? frame : this.globals;
  }

  /** Assigning to a member of nul turns it into an array or struct. */
  private async slotOf(place: Place, frame: Frame): Promise<Slot> {
    if (place.kind === 'name') {
      const holder = this.holderOf(place.name, frame);
      return {
        get: () => holder.get(place.name) ?? null,
        set: (value) => {
          holder.set(place.name, value);
        },
      };
    }
    if (this.begin(place)) await null;
    const { of, dotted } = place;
    const outer = of.kind === 'name' || of.kind === 'member' ? await this.slotOf(of, frame) : undefined;
    const found = await (outer ? outer.get() : this.evaluate(of, frame));
    const container = found ?? Object.assign(new Fields(), { kind: dotted ? 'struct' : 'array' } as const);
    if (found === null) outer?.set(container);
    const key = await this.evaluate(place.key, frame);
    return { get: () => memberOf(container, key), set: (value) => setMember(container, key, value) };
  }
}
