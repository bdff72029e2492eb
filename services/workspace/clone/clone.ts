// A git clone that is a work area, with the site that it follows.
import { BRANCH_ATTRIBUTE, COMMIT_ATTRIBUTE } from '../../../events/git/commit-uuid.js';
import { attributeOf } from '../../../events/history/revision.js';
import type { BranchId, ChangeId } from '../../../events/ids.js';
import { Problem } from '../../../events/problem.js';
import type { GitView } from '../../../protocols/api/git-views.js';
import type { ChangeSummary } from '../../../protocols/api/views.js';
import { collect } from '../../../protocols/collect.js';
import { gitReaching, gitUrlOf } from '../../client/git-remote.js';
import { gitViewOf } from '../../client/git-view.js';
import type { Project } from '../../client/project.js';
import type { Area } from '../area/area.js';
import type { CloneState, Link } from '../area/clone-state.js';
import { textIfAny } from '../area/git/files.js';
import { Plumbing, WITHOUT_HOOKS } from '../area/git/plumbing.js';
import type { Host } from '../area/host.js';
import { oldCommitUnder } from './old-history.js';

export const topicOf = (change: ChangeSummary): string | undefined => attributeOf(change, BRANCH_ATTRIBUTE);

export function pushedCommitOf(change: ChangeSummary): string | undefined {
  const commit = attributeOf(change, COMMIT_ATTRIBUTE);
  return /^[0-9a-f]{40,64}$/.test(commit ?? '') ? commit : undefined;
}

export const branchName = (ref: string): string => ref.replace(/^refs\/heads\//, '');

const QUIET_FETCH = ['--quiet', '--no-write-fetch-head', '--no-auto-gc', '--no-recurse-submodules', '--no-prune'];

export class Clone {
  readonly host: Host;
  readonly area: Area;
  readonly git: Plumbing;
  private seen: GitView | undefined;

  constructor(host: Host, area: Area) {
    this.host = host;
    this.area = area;
    this.git = new Plumbing(area.directory);
  }

  get state(): CloneState {
    return this.area.state.clone as CloneState;
  }

  update(fields: Partial<CloneState>): void {
    const clone = { ...this.state, ...fields };
    if (JSON.stringify(clone) !== JSON.stringify(this.state)) this.area.update({ clone });
  }

  updateLink(change: ChangeId, fields: Partial<Link>): void {
    const { links, head } = this.state;
    this.update({ links: { ...links, [change]: { branch: head.branch, ...links[change], ...fields } } });
  }

  async view(project: Project): Promise<GitView> {
    this.seen ??= await gitViewOf(project);
    return this.seen;
  }

  /** As the site last gave them. */
  get lines(): CloneState['lines'] {
    const named = this.seen?.branches.map(({ branch, ref }) => [branch, branchName(ref)]);
    return named ? Object.fromEntries(named) : this.state.lines;
  }

  /** The project's branch that has this git name. */
  lineNamed(name: string | null | undefined): BranchId | undefined {
    return (Object.keys(this.lines) as BranchId[]).find((branch) => this.lines[branch] === name);
  }

  /** Whether the branch was ever at this commit, or at a later one. */
  hasHad(commit: string, branch: string | null, tip: string): boolean {
    const { commonDirectory, gitDirectory } = this.git.repository;
    const log = branch === null ? `${gitDirectory}/logs/HEAD` : `${commonDirectory}/logs/refs/heads/${branch}`;
    return commit === tip || textIfAny(log)?.includes(commit) === true || this.git.leadsTo(commit, tip);
  }

  /** The newest commit under `tip` that the project's branch had before its commits got new ids. */
  oldCommitUnder(project: Project, tip: string, known?: string): Promise<string | undefined> {
    const { remote, base } = this.state;
    return oldCommitUnder(this.git, project, tip, {
      tracking: `refs/remotes/${remote}/${this.lines[project.branch.id]}`,
      known: [known, this.area.state.branch === project.branch.id ? base.commit : undefined],
    });
  }

  async fetch(project: Project, refspec: string): Promise<void> {
    const git = gitReaching(project, this.area.directory, this.host);
    const { remote } = this.state;
    // By its name, a partial clone's remote keeps its filter.
    const from = this.git.ask(['config', `remote.${remote}.url`]) === undefined ? gitUrlOf(project) : remote;
    await collect(git([...WITHOUT_HOOKS, 'fetch', ...QUIET_FETCH, '--', from, refspec])).catch((error: unknown) => {
      throw error instanceof Problem
        ? new Problem(error.message, 'Remove the cause, and then run: aegis update')
        : error;
    });
  }

  /** Brings the remote-tracking branch up to date. */
  async fetchLine(project: Project): Promise<void> {
    const line = (await this.view(project)).branches.find(({ branch }) => branch === project.branch.id);
    if (!line?.commit) return;
    const tracking = `refs/remotes/${this.state.remote}/${branchName(line.ref)}`;
    if (this.git.commitOf(tracking) !== line.commit) await this.fetch(project, `+${line.ref}:${tracking}`);
  }
}
