// One branch of one project, as pages read and change it.
import type { ProjectCommand } from '../../events/commands/project.js';
import type { LogId, Uuid } from '../../events/ids.js';
import { newUuid } from '../../events/ids.js';
import type { Role, TextRef } from '../../events/model/types.js';
import { Refused } from '../../protocols/api/explain.js';
import type { Resolved } from '../../protocols/api/site-calls.js';
import { branchName } from '../../protocols/api/site-calls.js';
import type { AccountView, BranchView, Moment, ProjectQueries } from '../../protocols/api/views.js';
import type { ProjectViews } from '../../protocols/api/web-views.js';
import type { Outcome } from '../../protocols/api/wire.js';
import { base64Of, hexOf, sign } from './key.js';
import type { Parameters } from './router.js';
import { linkTo } from './router.js';
import type { Session } from './session.js';

const SALT_BYTES = 16;

/** A command's id is also the id of any change that it makes. */
export type Command = ProjectCommand & { readonly id?: Uuid };
/** Queues a text to be stored with the commands, and returns its hash. */
export type NameText = (text: string) => Promise<TextRef>;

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
    this.name = branchName(project.name, branch.version);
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

  /** Signs and runs commands in order, and throws the first refusal. */
  async act(doing: string, make: (text: NameText) => Promise<readonly Command[]>, change?: number): Promise<void> {
    const blobs: string[] = [];
    const made = await make(async (text) => {
      const bytes = new Uint8Array([
        ...crypto.getRandomValues(new Uint8Array(SALT_BYTES)),
        ...new TextEncoder().encode(text),
      ]);
      blobs.push(base64Of(bytes));
      return hexOf(await crypto.subtle.digest('SHA-256', bytes)) as TextRef;
    });
    const { key } = this.session;
    const commands = await Promise.all(
      made.map(async ({ id = newUuid(), ...command }) => {
        const text = JSON.stringify({ v: 1, log: this.id, id, actor: this.me.id, command });
        return { text, key: key.publicKey, signature: await sign(key, 'command', text) };
      }),
    );
    const last = (await this.session.post<Outcome[]>(`/v1/projects/${this.id}/commands`, { commands, blobs })).at(-1);
    if (last?.ok !== false) return;
    const accounts = last.refusals.flatMap((each) =>
      'account' in each ? each.account : 'holder' in each ? (each.holder ?? []) : [],
    );
    const names = await this.query('accountNames', { accounts });
    throw new Refused(`cannot ${doing}`, last.refusals, {
      project: ` -p ${this.name}`,
      change: ` -p ${this.name}${change === undefined ? '' : ` -c ${change}`}`,
      nameOf: (id) => names[accounts.indexOf(id)] ?? id,
    });
  }
}
