// One branch of one project, as pages read and change it.

import type { ProjectCommand } from '../../events/commands/project.js';
import type { LogId, Uuid } from '../../events/ids.js';
import { newUuid } from '../../events/ids.js';
import type { Role, TextRef } from '../../events/model/types.js';
import type { Refusal } from '../../events/refusals.js';
import { refusedWithAdvice } from '../../protocols/api/advised-refusals.js';
import { changeName, type Named } from '../../protocols/api/change-names.js';
import type { Refused } from '../../protocols/api/explain.js';
import type { Resolved } from '../../protocols/api/site-calls.js';
import { branchName } from '../../protocols/api/site-calls.js';
import type { AccountView, BranchView, Moment, ProjectQueries } from '../../protocols/api/views.js';
import type { ProjectViews } from '../../protocols/api/web-views.js';
import type { Outcome } from '../../protocols/api/wire.js';
import { Attempts, hashOfText, type Intent, type Unanswered } from './attempts.js';
import { base64Of, hexOf, sign } from './key.js';
import type { Parameters } from './router.js';
import { linkTo } from './router.js';
import type { Session } from './session.js';

const SALT_BYTES = 16;
/** After this long, pressing the same button again is a new act. */
const RETRY_WITHIN_MS = 600_000;

export type Command = ProjectCommand;
/** Queues a text to be stored with the commands, and returns its hash. */
export type NameText = (text: string) => Promise<TextRef>;
/** It may be called more than once for one act. */
export type MakeCommands = (text: NameText) => Promise<readonly Command[]>;

export interface Recorded extends Intent {
  /** The id of the last command, which is also the id of any change that it made. */
  readonly id: Uuid;
}

const isRepeat = (outcome: Outcome | undefined): boolean =>
  outcome?.ok === false && outcome.refusals.some(({ code }) => code === 'repeated-id');

export class Project {
  readonly session: Session;
  readonly id: LogId;
  readonly trunkName: string;
  readonly name: string;
  readonly me: AccountView;
  readonly branch: BranchView;

  constructor(session: Session, { me, project, branch }: Resolved) {
    this.session = session;
    this.id = project.id;
    this.trunkName = project.name;
    this.name = branchName(project.name, branch.path);
    this.me = me;
    this.branch = branch;
  }

  /** Returns the URL of one of the project's pages. */
  link(page = '', parameters: Parameters = {}): string {
    return linkTo(this.name, page, parameters);
  }

  holds(role: Role): boolean {
    return this.branch.staffIds[role].includes(this.me.id);
  }

  query<Name extends keyof ProjectQueries>(
    name: Name,
    args: ProjectQueries[Name][0],
    at?: Moment,
  ): Promise<ProjectQueries[Name][1]> {
    return this.session.post(`/v1/projects/${this.id}/queries/${name}`, { args, at });
  }

  view<Name extends keyof ProjectViews>(
    name: Name,
    args: ProjectViews[Name][0],
    at?: Moment,
  ): Promise<ProjectViews[Name][1]> {
    return this.session.post(`/v1/projects/${this.id}/views/${name}`, { args, at });
  }

  /**
   * Signs and runs commands in order, and throws the first refusal. If no answer comes, the same act may be repeated
   * safely. An act that comes from typed text goes through `useDraft` instead.
   */
  async act(doing: string, make: MakeCommands, change?: Named): Promise<void> {
    const typed = await hashOfText(JSON.stringify(await make(async (text) => text as TextRef)));
    const attempts = new Attempts(`${this.me.id}.${this.id}`);
    const { tries = {}, time = 0 } = attempts.unanswered ?? {};
    const isRetry = Date.now() - time < RETRY_WITHIN_MS && Object.values(tries).some((each) => each.typed === typed);
    if (!isRetry) attempts.forget();
    await this.attempt(attempts, { doing, typed }, make, change);
  }

  /** Tries an act, and returns the try that is in the log: this one, or an earlier one whose answer was lost. */
  async attempt(attempts: Attempts, intent: Intent, make: MakeCommands, change?: Named): Promise<Recorded> {
    const blobs: string[] = [];
    const made = await make(async (text) => {
      const bytes = new Uint8Array([
        ...crypto.getRandomValues(new Uint8Array(SALT_BYTES)),
        ...new TextEncoder().encode(text),
      ]);
      blobs.push(base64Of(bytes));
      return hexOf(await crypto.subtle.digest('SHA-256', bytes)) as TextRef;
    });
    const ids = attempts.idsFor(made.length);
    const texts = made.map((command, index) =>
      JSON.stringify({ v: 1, log: this.id, id: ids[index], actor: this.me.id, command }),
    );
    const hash = await hashOfText(texts.at(-1) ?? '');
    const unanswered = attempts.add(ids, hash, intent);
    const outcome = await this.submit(texts, blobs);
    if (outcome?.ok === false && !isRepeat(outcome)) {
      attempts.drop(hash);
      throw await this.refused(intent.doing, outcome.refusals, made.at(-1), change);
    }
    const earlier = isRepeat(outcome) ? await this.recordedOf(unanswered) : undefined;
    attempts.forget();
    return earlier ?? { ...intent, id: ids.at(-1) ?? newUuid() };
  }

  /** Asks the site whether one of the tries is in the log. */
  async recordedOf({ ids, tries }: Unanswered): Promise<Recorded | undefined> {
    const id = ids.at(-1);
    const start = id && (await this.view('recorded', { id }));
    const intent = start && Object.entries(tries).find(([hash]) => hash.startsWith(start))?.[1];
    return id && intent ? { ...intent, id } : undefined;
  }

  /** Returns the outcome of the last command that ran. Commands that an earlier try recorded are passed over. */
  private async submit(texts: readonly string[], blobs: readonly string[]): Promise<Outcome | undefined> {
    const { key } = this.session;
    const commands = await Promise.all(
      texts.map(async (text) => ({ text, key: key.publicKey, signature: await sign(key, 'command', text) })),
    );
    const outcomes = await this.session.post<Outcome[]>(`/v1/projects/${this.id}/commands`, { commands, blobs });
    const rest = texts.slice(outcomes.length);
    return isRepeat(outcomes.at(-1)) && rest.length > 0 ? this.submit(rest, blobs) : outcomes.at(-1);
  }

  private refused(
    doing: string,
    refusals: readonly Refusal[],
    command?: ProjectCommand,
    named?: Named,
  ): Promise<Refused> {
    return refusedWithAdvice(`cannot ${doing}`, refusals, {
      query: (name, args) => this.query(name, args),
      audience: { project: this.trunkName, me: this.me.id },
      where: {
        project: ` -p ${this.name}`,
        change: ` -p ${this.name}${named === undefined ? '' : ` -c ${changeName(named)}`}`,
      },
      branch: this.branch.id,
      change: command && 'change' in command ? command.change : undefined,
      command: command?.type,
    });
  }
}
