// Answers git's `list for-push` and `push`.
import { resolve } from 'node:path';
import { messageOf, Problem } from '../../../events/problem.js';
import type { Setting } from '../../client/connect.js';
import { gitViewOf } from '../../client/git-view.js';
import type { Project } from '../../client/project.js';
import { describeError } from '../../command/errors.js';
import { printable } from '../../command/terminal.js';
import { gainsByPush } from '../../receive/git/push/again.js';
import { Clone } from '../../receive/git/push/clone.js';
import { topicsOf } from '../../receive/git/push/one-change.js';
import { pushRef } from '../../receive/git/push/push-ref.js';
import { HEADS, lastPushedTo } from '../../receive/git/push/pushing.js';
import type { Area } from '../../workspace/area/area.js';
import { repositoryAround } from '../../workspace/area/git/repository.js';
import { changeHeldIn, cloneAround, type HeldChange } from '../../workspace/follow-git/held-change.js';
import type { Options } from './options.js';
import { readPushOptions } from './push-options.js';
import { listRefs } from './upload-pack.js';

/** In a listing, this makes git leave the judgement of a push to the helper. */
const UNKNOWN = '?';

export class Pusher {
  private readonly clone: Clone;
  private readonly area: Area | undefined;
  private readonly held: HeldChange | undefined;

  constructor(
    private readonly project: Project,
    private readonly setting: Setting,
    private readonly remote: string,
    private readonly options: Options,
  ) {
    const { env, home } = setting;
    this.clone = Clone.at(resolve(env.GIT_DIR ?? '.git'), env);
    this.area = cloneAround(home, process.cwd());
    this.held = changeHeldIn(this.area);
  }

  /** What git is told that one's own branch is at. It compares that with what is pushed, and with the lease. */
  private async listedTopics(): Promise<Map<string, string>> {
    const { project, clone } = this;
    const view = await gitViewOf(project);
    const values = new Map(view.branches.map(({ ref }) => [ref, UNKNOWN]));
    for (const [topic, summary] of await topicsOf({ project, view })) {
      const last = lastPushedTo(summary);
      const shown = view.changes.find(({ change }) => change === summary.id)?.commit;
      const local = (await clone.repository.commitAt(HEADS + topic)) ?? (await clone.repository.commitAt('HEAD'));
      const isFromHere = this.held?.id === summary.id && this.held.hasHad(await project.change(summary.id));
      if (isFromHere && last === undefined) values.set(HEADS + topic, UNKNOWN);
      if (last === undefined || (last === shown && last !== local)) continue;
      const change = await project.change(summary.id);
      if (last !== shown) {
        // It differs only by a merge that would be made again. But a lease may be on that, once git has fetched it.
        const goesOn = local !== undefined && (await clone.includes([local], last));
        const isOutdone = change.tryStage === undefined && !isFromHere;
        const mayBeLeased = goesOn ? await clone.hasWorkedOn(shown) : shown !== undefined && (await clone.has(shown));
        if (isOutdone || mayBeLeased) continue;
      }
      // Git would call the same commit up to date, even with a new option.
      values.set(HEADS + topic, last === local && gainsByPush(change) ? UNKNOWN : last);
    }
    return values;
  }

  /** What was recorded while the site was out of reach is older than this push, and must not replace it later. */
  private async sendWaiting(): Promise<void> {
    const { connection, id, branch } = this.project;
    if (this.held === undefined || connection.endpoint.embedded) return;
    await (await import('../../command/open-remote.js')).openRemote(this.setting, connection, {
      project: id,
      branch: branch.id,
    });
  }

  async list(): Promise<string[]> {
    await this.sendWaiting();
    const [{ format, refs }, values] = await Promise.all([listRefs(this.project), this.listedTopics()]);
    const pushable = refs.filter(({ name }) => /^refs\/(heads|tags)\//.test(name));
    return [
      ...(this.options.isOn('object-format') ? [`:object-format ${format}`] : []),
      ...pushable.map(({ name, id }) => `${values.get(name) ?? id} ${name}`),
    ];
  }

  private async pushOne(isForced: boolean, source: string, ref: string): Promise<boolean> {
    const { project, clone, options, remote } = this;
    const { waiver, named } = readPushOptions(options.all('push-option'));
    await project.refresh();
    const [view, { refs }] = await Promise.all([gitViewOf(project), listRefs(project)]);
    const lease = options
      .all('cas')
      .find((each) => each.startsWith(`${ref}:`))
      ?.slice(ref.length + 1);
    const say = (line: string): void => {
      if (!options.isQuiet || line.startsWith('warning:')) process.stderr.write(`aegis: ${printable(line)}\n`);
    };
    return pushRef(
      {
        project,
        clone,
        view,
        held: this.held,
        workTree: repositoryAround(process.cwd()),
        state: this.area?.state,
        remote,
        isForced,
        lease,
        isDryRun: options.isOn('dry-run'),
        waiver,
        named,
        say,
        warnings: new Map(),
      },
      { source: source || undefined, ref, listed: new Map(refs.map(({ name, id }) => [name, id])) },
    );
  }

  /** Each ref is taken or refused by itself. A branch goes before those that rest on it. */
  async push(commands: readonly string[]): Promise<string[]> {
    const pushes = [];
    for (const command of commands) {
      const [, force, source = '', ref = ''] = /^push (\+)?(.*):([^:]*)$/s.exec(command) ?? [];
      const height = commands.length > 1 && source ? await this.clone.lookUp('rev-list', '--count', source, '--') : 0;
      pushes.push({ isForced: force !== undefined, source, ref, height: Number(height ?? 0) });
    }
    const answers: string[] = [];
    for (const { isForced, source, ref } of pushes.sort((left, right) => left.height - right.height)) {
      try {
        answers.push(`ok ${ref}${(await this.pushOne(isForced, source, ref)) ? '' : ' up to date'}`);
      } catch (error) {
        if (!(error instanceof Problem)) throw error;
        process.stderr.write(describeError(`aegis: ${ref}`, error));
        answers.push(`error ${ref} ${printable(messageOf(error)).replace(/\s+/g, ' ').replace(/^"/, ' "')}`);
      }
    }
    return answers;
  }
}
