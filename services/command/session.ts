// Determines a command's site, project and change from its options, the environment, preferences or the work area.

import { homedir } from 'node:os';
import { changeOfBranch } from '../../events/ids.js';
import { BRANCH_LABEL } from '../../events/model/branch-names.js';
import { Problem } from '../../events/problem.js';
import type { UserConfig } from '../../protocols/aegis5/index.js';
import { isTeamName, nearestSite, unknownName } from '../../protocols/api/change-names.js';
import { isDevelopingHere } from '../../protocols/api/people.js';
import type { SiteCalls } from '../../protocols/api/site-calls.js';
import type { ChangeView, Moment } from '../../protocols/api/views.js';
import { connect, hasOwnSite, loginInUse } from '../client/connect.js';
import { type Connection, SiteError } from '../client/connection.js';
import type { Project } from '../client/project.js';
import { notInBundle } from '../client/project.js';
import { Area, areaHolding } from '../workspace/area/area.js';
import type { AreaState } from '../workspace/area/area-state.js';
import type { Host } from '../workspace/area/host.js';
import { awaitCheckout, hold, isUnsettled, release } from '../workspace/checkout/hold.js';
import type { Catalog } from './catalog.js';
import { siteCatalog } from './catalog.js';
import { commandLineOf } from './command-line.js';
import { enterClone } from './enter-clone.js';
import type { Invocation } from './invocation.js';
import { onlyProject, ownChanges } from './own-work.js';
import { readPreferences } from './preferences.js';

export interface Target {
  readonly project: Project;
  readonly change: ChangeView;
}

/** `13`, `C13`, `tally.C13`, `1.0.D004` or `tally.1.0.D004`. */
const CHANGE_NAME = /^(?:(.+)\.(?=[CD]))?([CD]?)(\d{1,9})$/i;

const sessions = new WeakMap<Invocation, Session>();

export class Session {
  readonly call: Invocation;
  private connecting: Promise<Connection> | undefined;
  private cataloguing: Promise<Catalog> | undefined;
  private reading: Promise<UserConfig> | undefined;
  private finding: Promise<Project> | undefined;
  private entering: Promise<Problem | undefined> | undefined;
  private server: string | undefined;
  private here: Area | undefined | null = null;

  private constructor(call: Invocation) {
    this.call = call;
  }

  static of(call: Invocation): Session {
    const session = sessions.get(call) ?? new Session(call);
    sessions.set(call, session);
    return session;
  }

  get userHome(): string {
    return this.call.env.HOME || homedir();
  }

  /** The work area that the current directory is in. */
  get area(): Area | undefined {
    if (this.here === null) this.here = Area.around(this.call.home, this.call.cwd);
    return this.here && (Area.held.get(this.here.directory) ?? this.here);
  }

  /**
   * In a git clone, takes in what git has done since our last command. Returns what keeps the clone from being read, which
   * does not concern a command that is about something else.
   */
  enter(): Promise<Problem | undefined> {
    const { call } = this;
    if (call.flag('BUNDLE') || call.flag('AT')) return Promise.resolve(undefined);
    const refusal = (error: unknown): Problem => {
      if (error instanceof Problem) return error;
      throw error;
    };
    const forgetArea = (): void => {
      this.here = null;
    };
    const entrant = { host: () => this.host(), open: this.openClone, forgetArea };
    this.entering ??= enterClone(entrant, call.cwd, this.area).then(() => undefined, refusal);
    return this.entering;
  }

  /** For a command that is about the files in the current directory. */
  async requireReadable(): Promise<void> {
    const problem = await this.enter();
    if (problem) throw problem;
  }

  private readonly openClone = (state: AreaState): Promise<Project> =>
    this.connecting ? this.resolve({ project: state.project, branch: state.branch }) : this.projectOf(state);

  /** Nothing on disk is believed while a checkout is half done. */
  private async settle(area: Area | undefined): Promise<void> {
    if (area?.state.kind === 'development' && isUnsettled(area)) await awaitCheckout(await this.host(), area);
  }

  /** Opens the project and branch of a directory, which need not be the current one. */
  projectOf({ project, branch, server }: AreaState): Promise<Project> {
    this.server = server;
    return this.resolve({ project, branch });
  }

  async connection(): Promise<Connection> {
    if (this.call.flag('BUNDLE')) throw notInBundle();
    this.connecting ??= connect({
      ...this.call,
      env: { AEGIS_SERVER: this.server ?? this.area?.state.server, ...this.call.env },
    });
    return this.connecting;
  }

  /** Connects anew, which starts the user's own site if it has stopped. */
  reconnect(): Promise<Connection> {
    this.connecting = undefined;
    return this.connection();
  }

  catalog(): Promise<Catalog> {
    const bundle = this.call.value('BUNDLE');
    this.cataloguing ??=
      bundle === undefined
        ? this.connection().then(siteCatalog)
        : import('./bundle-catalog.js').then(({ openBundleCatalog }) => openBundleCatalog(bundle));
    return this.cataloguing;
  }

  /** Sets the catalog, for a command that has already opened its bundle. */
  use(catalog: Catalog): void {
    this.cataloguing = Promise.resolve(catalog);
  }

  preferences(): Promise<UserConfig> {
    this.reading ??= readPreferences(this.call.env, this.userHome);
    return this.reading;
  }

  async host(): Promise<Host> {
    const { call, userHome } = this;
    const preferences = await this.preferences();
    const logging = call.choice('LOGging', 'Not_Logging');
    const waiting = call.choice('Wait', 'No_Wait');
    const host: Host = {
      home: call.home,
      env: call.env,
      cwd: call.cwd,
      commandLine: commandLineOf(call),
      userHome,
      preferences,
      say: call.say,
      done: (line) => call.done(line),
      logging: logging ? logging === 'LOGging' : preferences.log_file_preference !== 'never',
      waits: waiting ? waiting === 'Wait' : preferences.lock_wait_preference !== 'never',
      prepareClone: async (area) =>
        (await import('../workspace/follow-git/enter.js')).prepareToWrite(host, this.openClone, area),
    };
    return host;
  }

  /** Returns the project name from the options, the environment or the preferences, without asking the site. */
  async projectName(): Promise<string | undefined> {
    const { call } = this;
    return (
      call.value('Project') ?? (call.env.AEGIS_PROJECT || undefined) ?? (await this.preferences()).default_project_name
    );
  }

  async projectNamed(name: string): Promise<Project> {
    return this.resolve({ name });
  }

  /** For a word that may be a project's name, or else that of a branch. */
  projectIfAny(name: string): Promise<Project | undefined> {
    return this.projectNamed(name).catch((error: unknown) => {
      if (error instanceof SiteError && error.status === 404) return undefined;
      throw error;
    });
  }

  private async resolve(which: SiteCalls['resolve'][0]): Promise<Project> {
    const past = this.call.value('AT');
    if (past === undefined && !this.call.flag('BUNDLE')) {
      const connection = await this.connection();
      if (!connection.endpoint.embedded) return this.openRemote(connection, which);
    }
    const catalog = await this.catalog();
    const now = await catalog.open(which);
    if (past === undefined) return now;
    const at: Moment = await (await import('./moment.js')).momentOf(now, past);
    return catalog.open({ ...which, at });
  }

  private async openRemote(connection: Connection, which: SiteCalls['resolve'][0]): Promise<Project> {
    const { openRemote } = await import('./open-remote.js');
    const named = CHANGE_NAME.exec(String(await this.changeName()))?.[3];
    return openRemote(this.call, connection, which, named ?? this.area?.state.change ?? undefined);
  }

  project(): Promise<Project> {
    this.finding ??= this.findProject();
    return this.finding;
  }

  /** A site that was started only to look for a project would have none, and would outrank a later login. */
  private async requireSite(): Promise<void> {
    const { call } = this;
    if (
      this.connecting ||
      this.cataloguing ||
      call.flag('BUNDLE') ||
      this.area ||
      hasOwnSite(call) ||
      (await loginInUse(call))
    )
      return;
    const name = await this.projectName();
    throw new Problem(
      `there is no project ${name === undefined ? 'yet' : JSON.stringify(name)}`,
      'Make one of this directory: aegis init',
      "Or join a team's site: aegis login INVITATION",
    );
  }

  private async findProject(): Promise<Project> {
    const problem = await this.enter();
    if (problem && !this.area && (await this.projectName()) === undefined) throw problem;
    await this.requireSite();
    await this.settle(this.area);
    const prefix = CHANGE_NAME.exec(this.call.value('Change') ?? '')?.[1];
    const prefixed = prefix === undefined || /^[\d.]+$/.test(prefix) ? undefined : await this.projectIfAny(prefix);
    if (prefixed) return prefixed;
    const name = await this.projectName();
    if (name !== undefined) return this.resolve({ name });
    const { project, branch } = this.area?.state ?? {};
    if (!project || !branch) return this.resolve(await onlyProject(await this.catalog()));
    return this.resolve({ project, branch }).catch(async (error: unknown) => {
      throw error instanceof SiteError && error.status === 404 ? ((await this.ofAnotherSite()) ?? error) : error;
    });
  }

  /** Each site has a log of its own, so a directory belongs to the site that it came from, even in a team. */
  private async ofAnotherSite(): Promise<Problem | undefined> {
    const { AEGIS_SERVER: named } = this.call.env;
    const from = this.area?.state.server;
    if (!named || this.call.flag('BUNDLE') || (await this.connection()).endpoint.url === from) return undefined;
    const { loginsOf } = await import('../client/logins.js');
    const site = loginsOf(this.call.home).find(({ url }) => url === from)?.site ?? from ?? 'your own site';
    return new Problem(
      `this directory was checked out from ${site}, and cannot be used with ${named}`,
      `To work at ${named}, make a new one: aegis checkout -p PROJECT DIRECTORY`,
      'The edits in this directory are untouched: copy over those that you need.',
      `To go on at ${site}: unset AEGIS_SERVER`,
    );
  }

  /** Finds the change that was named, or the default one. The returned project is the change's branch. */
  async findChange(): Promise<Target | undefined> {
    await ((await this.changeName()) === undefined && !this.call.flag('Project')
      ? this.requireReadable()
      : this.enter());
    await this.settle(this.area);
    const found = await this.namedOrDefaultChange();
    if (found) await this.settle(areaHolding(this.call, found.change));
    return found;
  }

  private async changeName(): Promise<string | number | undefined> {
    const { call } = this;
    return (
      call.value('Change') ?? (call.env.AEGIS_CHANGE || undefined) ?? (await this.preferences()).default_change_number
    );
  }

  /**
   * A change must be read after its directory is locked. To spare a remote site's user from reading it twice, this
   * locks the current directory first, and lets go if it does not hold a change that they are developing.
   */
  async changeToEdit(): Promise<Target> {
    await this.enter();
    const { area } = this;
    const isFar = area?.state.kind === 'development' && area.state.server !== undefined && area.state.change !== null;
    if (!isFar || area.isWritable || (await this.changeName()) !== undefined) return this.change();
    const held = await hold(await this.host(), area);
    const { project, change } = await this.change();
    if (!isDevelopingHere(change, project.me.id) || held?.state.change !== change.id) {
      release(area);
      this.here = null;
    }
    return { project, change };
  }

  private async namedOrDefaultChange(): Promise<Target | undefined> {
    const named = await this.changeName();
    if (named !== undefined) return this.changeNamed(String(named));
    const project = await this.project();
    const state = this.area?.state;
    if (
      state?.project === project.id &&
      state.branch === project.branch.id &&
      (state.change !== null || state.stable)
    ) {
      const change = state.change === null ? null : await project.query('change', { change: state.change });
      if (change !== null || state.stable) return change ? { project, change } : undefined;
    }
    const [only, another] = await ownChanges(project);
    return only && !another ? { project, change: await project.change(only.id) } : undefined;
  }

  async change(): Promise<Target> {
    const found = await this.findChange();
    if (found !== undefined) return found;
    const { name } = await this.project();
    if (this.area?.state.stable)
      throw new Problem(
        'no change is begun in this directory',
        'Begin one: aegis start "WHAT IT IS FOR"',
        'Or name one with -c NUMBER.',
      );
    throw new Problem(
      `project "${name}": no change is named, and you do not have just one`,
      `Name it with -c NUMBER. See them: aegis list changes -p ${name}`,
    );
  }

  private branchOf(own: Project, path: string | undefined): Project | Promise<Project> {
    return path === undefined ? own : this.projectNamed(`${own.trunkName}.${path}`);
  }

  /** Whether a word that could also be a path, such as `pune/41`, starts with a site of the team, or a slip for one. */
  async namesTeamChange(word: string): Promise<boolean> {
    if (!isTeamName(word)) return false;
    const project = await this.project();
    return !project.isOffline && nearestSite(await project.query('teamSites', {}), word) !== undefined;
  }

  async changeNamed(text: string, on?: Project): Promise<Target> {
    const [, prefix, kind = '', digits] = CHANGE_NAME.exec(text) ?? [];
    const versionOnly = prefix === undefined || /^[\d.]+$/.test(prefix);
    const project =
      (versionOnly ? undefined : await this.projectIfAny(prefix)) ??
      (await this.branchOf(on ?? (await this.project()), prefix));
    const { id: branch } = project.branch;
    const byName = isTeamName(text) ? await project.query('change', { branch, name: text }) : null;
    if (byName) return { project: await project.on(byName.branch), change: byName };
    const number = Number(digits);
    const byNumber =
      digits === undefined
        ? null
        : kind.toUpperCase() === 'D'
          ? (await project.query('delta', { branch, number }))?.changes.at(-1)
          : await project.query('change', { branch, number });
    if (byNumber)
      return { project, change: 'files' in byNumber ? (byNumber as ChangeView) : await project.change(byNumber.id) };
    const child = BRANCH_LABEL.test(text)
      ? (await project.query('branches', {})).find(
          ({ label, ancestors }) => label === text && ancestors[0]?.id === branch,
        )
      : undefined;
    if (child) return { project, change: await project.change(changeOfBranch(child.id)) };
    const byUuid = /^[0-9a-f][0-9a-f-]{3,35}$/i.test(text)
      ? await project.query('changesByUuid', { prefix: text.toLowerCase() })
      : [];
    if (new Set(byUuid.map(({ uuid }) => uuid)).size > 1)
      throw new Problem(`more than one change has a UUID that starts with ${text}`, 'Give more of it.');
    const found = byUuid.find((each) => each.branch === branch) ?? byUuid[0];
    if (found) return { project: await project.on(found.branch), change: await project.change(found.id) };
    const released = (await project.query('delta', { branch, name: text }))?.changes.at(-1);
    if (released) return { project, change: await project.change(released.id) };
    if (isTeamName(text)) throw unknownName(project.name, text, await project.query('teamSites', {}));
    throw new Problem(
      `project "${project.name}" has no change ${text}`,
      `See those that it has: aegis list changes -p ${project.name}`,
    );
  }
}

/** Returns the project, change and host, which most commands need. */
export async function targetOf(call: Invocation): Promise<Target & { host: Host }> {
  const session = Session.of(call);
  return { ...(await session.change()), host: await session.host() };
}

/** Like `targetOf`, for a command that goes on to write to the change's development directory. */
export async function targetToEdit(call: Invocation): Promise<Target & { host: Host }> {
  const session = Session.of(call);
  return { ...(await session.changeToEdit()), host: await session.host() };
}
