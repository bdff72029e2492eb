// What the receive commands share once their input is read: placing each change, and taking each on to its goal.

import type { ChangeId } from '../../../events/ids.js';
import { Problem } from '../../../events/problem.js';
import { openReceipts } from '../../../protocols/aedist/evidence.js';
import { changeName } from '../../../protocols/api/change-names.js';
import type { ChangeSummary } from '../../../protocols/api/views.js';
import type { Project } from '../../client/project.js';
import { describeError } from '../../command/errors.js';
import { writeChoice } from '../../command/input.js';
import type { Invocation } from '../../command/invocation.js';
import { Session } from '../../command/session.js';
import { programOf } from '../../command/syntax.js';
import { printable } from '../../command/terminal.js';
import { takeOnTrust } from '../../receive/evidence.js';
import { holdersOf, isWaiting } from '../../receive/holders.js';
import type { Incoming } from '../../receive/incoming.js';
import type { Parcel } from '../../receive/inputs.js';
import { type Placed, type ReceiveOptions, receive } from '../../receive/receive.js';
import { withdraw } from '../../receive/unpack.js';
import { keepInput, placeWaiting, whileReceiving } from '../../receive/waiting.js';
import type { Host } from '../../workspace/area/host.js';
import { advanceToGoal, type Goal, goOn } from './advance.js';
import { deltaOrStart } from './delta.js';

export type ReceiveCall = Invocation<'Trojan' | 'No_Trojan'>;

/** Changes that came together, each to be stacked on the one before. If one is refused, none of them is made. */
export type Run = readonly (Parcel & Pick<ReceiveOptions, 'hasPredecessor'>)[];

export interface Received {
  /** The changes that were made or moved on, in order. */
  readonly changes: readonly ChangeSummary[];
  /** Whether one stopped short of its goal, for the user to look at it. */
  readonly halted: boolean;
  readonly failures: readonly Problem[];
}

/** Any of these options forces a local change, even if a trusted site signed the package. */
const LOCAL_OPTIONS = ['Change', 'DIRectory', 'DELta', 'Trojan', 'Ignore_UUID'] as const;

/** Prints a message with control characters removed, since it may contain the sender's file names and text. */
export const saySanitised = (call: Invocation, line: string): void => call.say(printable(line));

/** Selects the project. Without -Project, the name that the sender gave takes precedence over any default. */
export async function projectFor(call: Invocation, sent: string | undefined): Promise<Project> {
  const session = Session.of(call);
  if (call.flag('Project') || !sent) return session.project();
  return session.projectNamed(sent).catch((error: unknown) => {
    if (!(error instanceof Problem)) throw error;
    throw new Problem(error.message, `It was sent for "${sent}". Name another project with -p NAME.`, ...error.hints);
  });
}

/** The tree that the input is applied to. */
export const rootFor = async (call: Invocation, project: Project): Promise<string> =>
  (await deltaOrStart(call, project))?.root ?? project.branch.root;

class Receiver {
  readonly changes: ChangeSummary[] = [];
  readonly failures: Problem[] = [];
  halted = false;
  private placed: Placed[] = [];

  constructor(
    private readonly call: ReceiveCall,
    private readonly host: Host,
    private readonly project: Project,
    private readonly options: ReceiveOptions,
  ) {}

  private async onEvidence(incoming: Incoming): Promise<ChangeSummary | undefined> {
    const { call, project } = this;
    const { evidence } = incoming;
    if (evidence === undefined) return undefined;
    const { uuid, branch } = evidence.changeSet;
    const isSigned = openReceipts(evidence).length > 0 && uuid === incoming.uuid && branch === project.branch.id;
    if (!isSigned || LOCAL_OPTIONS.some((name) => call.flag(name)) || (await holdersOf(project, [uuid])).size > 0)
      return undefined;
    const taken = await takeOnTrust(project, evidence, incoming);
    if (typeof taken === 'string') {
      call.done(`the package goes through the gates here: ${taken}`);
      return undefined;
    }
    call.say(`${project.label(taken)}: taken on the evidence of a trusted site, and is ${taken.state}`);
    await project.refresh();
    return taken;
  }

  /** Returns the change that holds the parcel now. */
  private async place(parcel: Run[number], follows: ChangeId | undefined): Promise<ChangeId | undefined> {
    const { host, project, options } = this;
    const { incoming, hasPredecessor } = parcel;
    const trusted = await this.onEvidence(incoming);
    if (trusted) {
      this.changes.push(trusted);
      return trusted.id;
    }
    const number = this.placed.some(({ kind }) => kind === 'new') ? undefined : options.number;
    const outcome = await receive(host, project, incoming, { ...options, number, follows, hasPredecessor });
    if (outcome.kind === 'refused') {
      this.failures.push(outcome.problem);
      return follows;
    }
    if (outcome.kind === 'dropped') {
      host.say(`${project.label()}: "${incoming.brief}" is dropped: ${outcome.why}`);
      return outcome.holder && outcome.holder.state !== 'completed' ? outcome.holder.id : follows;
    }
    const { change } = outcome.work;
    if (isWaiting(change)) await keepInput(host, project, change, parcel);
    if (incoming.isIncomplete)
      this.call.fail(
        'the patch lacks the files named above. Add them by hand, or ask for one made by: diff -ruN OLD NEW',
      );
    // A later version in the same command takes the place of an earlier one.
    if (outcome.kind !== 'repeated' || !this.placed.some(({ work }) => work.change.id === change.id))
      this.placed = [...this.placed.filter(({ work }) => work.change.id !== change.id), outcome];
    return change.id;
  }

  async placeRun(run: Run, below: ChangeId | undefined): Promise<void> {
    const earlier = new Set(this.placed);
    try {
      let follows = below;
      for (const parcel of run) follows = await this.place(parcel, follows);
    } catch (error) {
      if (!(error instanceof Problem)) throw error;
      const made = this.placed.filter((each) => !earlier.has(each) && each.kind === 'new');
      // If the site has gone, the changes stay, and the next run finishes them.
      for (const { work } of made.toReversed())
        await withdraw(this.host, this.project, work.change).catch(() => undefined);
      this.placed = this.placed.filter((each) => !made.includes(each));
      this.failures.push(error);
    }
  }

  /** Moves the changes that waited for these, and says so for those that an earlier command left. */
  async placeWaiting(): Promise<void> {
    const { host, project } = this;
    const moved = await placeWaiting(host, project);
    for (const { work } of this.placed) await work.refresh();
    this.placed = this.placed.filter(({ work }) => work.change.state === 'being_developed');
    for (const id of moved) {
      const change = await project.change(id);
      const index = this.placed.findIndex(({ work }) => work.change.id === id);
      const own = this.placed[index];
      if (own?.kind === 'repeated') this.placed[index] = { ...own, kind: 'again' };
      if (own || isWaiting(change) || change.state !== 'being_developed') continue;
      const stacked = change.after?.open ? `, and is stacked on change ${changeName(change.after)}` : '';
      host.say(`${project.label(change)} has what it waited for${stacked}. Go on with: ${goOn({ project, change })}`);
    }
  }

  /** The lower changes of a stack go first. */
  private inStackOrder(): Placed[] {
    const byId = new Map(this.placed.map((each) => [each.work.change.id, each]));
    const withLower = (each: Placed): Placed[] => {
      const { after } = each.work.change;
      const below = after && byId.get(after.id);
      return [...(below ? withLower(below) : []), each];
    };
    return [...new Set(this.placed.flatMap(withLower))];
  }

  async advance(goal: Goal): Promise<void> {
    const { call, host, project } = this;
    const ordered = this.inStackOrder();
    this.changes.push(...ordered.map(({ work }) => work.change));
    if (this.changes.length > 0) writeChoice(call, this.changes.map(({ number }) => number).join('\n'));
    const isStack = ordered.every(
      ({ work }, at) => at === 0 || work.change.after?.id === ordered[at - 1]?.work.change.id,
    );
    if (ordered.length > 1 && isStack) {
      const numbers = ordered.map(({ work }) => changeName(work.change)).join(', ');
      host.say(`${project.label()}: changes ${numbers} are each stacked on the one before`);
    }
    const stopped = new Set<ChangeId | undefined>();
    for (const placed of ordered) {
      const { change } = placed.work;
      // Nothing is built on a change that has stopped, but a wait or a conflict above it is still reported.
      const isTroubled = isWaiting(change) || change.files.some(({ conflicts }) => conflicts);
      const isDone =
        (!stopped.has(change.after?.id) || isTroubled) &&
        (await advanceToGoal(call, placed, goal).catch((error: unknown) => {
          if (!(error instanceof Problem)) throw error;
          this.failures.push(error);
        }));
      if (!isDone) stopped.add(change.id);
    }
    this.halted = stopped.size > 0;
  }
}

/** `below` is an open change to stack the first run on. */
export async function receiveRuns(
  call: ReceiveCall,
  project: Project,
  runs: readonly Run[],
  { goal, below }: { goal: Goal; below?: ChangeId | undefined },
): Promise<Received> {
  call.choice('Trojan', 'No_Trojan');
  const host = { ...(await Session.of(call).host()), say: (line: string) => saySanitised(call, line) };
  const directory = call.value('DIRectory');
  const root = (await deltaOrStart(call, project))?.root;
  const count = runs.flat().length;
  if (count > 1 && (directory || root))
    throw call.misuse(`-DIRectory and -DELta are for one change, and the input holds ${count}`);
  const ignoreUuid = call.choice('Ignore_UUID', 'No_Ignore_UUID') === 'Ignore_UUID';
  const receiver = new Receiver(call, host, project, { number: call.number('Change'), directory, root, ignoreUuid });
  await whileReceiving(host, project, async () => {
    await project.refresh();
    for (const run of runs) await receiver.placeRun(run, below);
    await receiver.placeWaiting();
    await receiver.advance(goal);
  });
  return receiver;
}

/** Prints every failure. The last is thrown, so that it decides the exit status and the answer for --json. */
export function reportFailures(call: Invocation, failures: readonly Problem[]): void {
  for (const failure of failures.slice(0, -1)) process.stderr.write(describeError(programOf(call.command), failure));
  const last = failures.at(-1);
  if (last) throw last;
}
