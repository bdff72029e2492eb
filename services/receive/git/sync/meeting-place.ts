// The private repository into which a sync fetches both sides. It is a cache, and is made again if it is in doubt.
import { existsSync, mkdirSync, readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { Problem } from '../../../../events/problem.js';
import type { ObjectFormat } from '../../../../protocols/api/git-views.js';
import { readRefs, refsUnder } from '../../../../protocols/git/read-refs.js';
import { type Git, gitIn, gitLines } from '../../../../protocols/git/run-git.js';
import { gitReaching, gitUrlOf } from '../../../client/git-remote.js';
import type { Project } from '../../../client/project.js';
import { namesIfAny } from '../../../platform/files.js';
import type { Host } from '../../../workspace/area/host.js';
import { syncRepositories } from '../../../workspace/area/places.js';
import type { Remote } from './remote.js';

/** Old histories have objects that git's check refuses. Ours is made before anything is recorded. */
const PINNED = ['fetch.fsckObjects=false', 'gc.autoDetach=false', 'maintenance.autoDetach=false'];
const FETCH = ['fetch', '--quiet', '--prune', '--no-tags', '--no-write-fetch-head', '--recurse-submodules=no'];

export interface Side {
  readonly branches: ReadonlyMap<string, string>;
  readonly tags: ReadonlyMap<string, string>;
}

const NOTHING: Side = { branches: new Map(), tags: new Map() };

export class MeetingPlace {
  readonly directory: string;
  readonly git: Git;
  private readonly parent: string;

  /** The caller holds the lock. An erasure at another machine gives it a new name, so that the old one is deleted. */
  constructor(
    private readonly host: Host,
    private readonly project: Project,
    private readonly format: ObjectFormat,
  ) {
    this.parent = syncRepositories(host, project);
    this.directory = join(this.parent, `${format}.${project.branch.erasures}.git`);
    this.git = gitIn(this.directory, host.env);
  }

  private async open(): Promise<void> {
    const { directory, parent } = this;
    for (const path of namesIfAny(parent).map((name) => join(parent, name)))
      if (path !== directory) rmSync(path, { recursive: true, force: true });
    mkdirSync(directory, { recursive: true, mode: 0o700 });
    // A git that was killed leaves its locks.
    for (const name of readdirSync(directory, { recursive: true, encoding: 'utf8' }))
      if (name.endsWith('.lock')) rmSync(join(directory, name), { force: true });
    await gitLines(this.git, ['init', '--quiet', '--bare', '--template=', `--object-format=${this.format}`]);
  }

  discard(): void {
    rmSync(this.parent, { recursive: true, force: true });
  }

  /** Opens it and fetches the project. If that fails, the cache may be the cause, so it is tried with a new one. */
  async openWithProject(hasHistory: boolean): Promise<Side> {
    const attempt = () => this.open().then(() => (hasHistory ? this.fetchProject() : NOTHING));
    return attempt().catch(() => {
      this.discard();
      return attempt();
    });
  }

  fetchProject(): Promise<Side> {
    return this.fetch(gitReaching(this.project, this.directory, this.host), gitUrlOf(this.project), 'here');
  }

  async fetchRemote(remote: Remote): Promise<Side> {
    const side = await this.fetch(this.git, remote.url, 'there').catch(remote.unreachable);
    if (!existsSync(join(this.directory, 'shallow'))) return side;
    this.discard();
    throw new Problem(
      `${remote.name} is a shallow clone, so it lacks the start of its history`,
      'Run "git fetch --unshallow" there, or sync with the repository that it was cloned from.',
    );
  }

  private async fetch(git: Git, url: string, side: string): Promise<Side> {
    const specs = ['heads', 'tags'].map((kind) => `+refs/${kind}/*:refs/${side}/${kind}/*`);
    const settings = PINNED.flatMap((setting) => ['-c', setting]);
    await gitLines(git, [...settings, ...FETCH, '--update-shallow', '--', url, ...specs]);
    const refs = await readRefs(this.git);
    return { branches: refsUnder(refs, `refs/${side}/heads/`), tags: refsUnder(refs, `refs/${side}/tags/`) };
  }
}
