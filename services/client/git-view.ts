// Asks a site about the git repository that it serves for a project. Each request brings that up to date first.
import type { GitStep, GitStepFilter, GitView } from '../../protocols/api/git-views.js';
import type { Project } from './project.js';

export const gitViewOf = (project: Project): Promise<GitView> => project.connection.json(project.route('git/view'), {});

/** The steps of the branch's line, with the part that it inherited, oldest first. */
export const gitStepsOf = (project: Project, filter: GitStepFilter = {}): Promise<GitStep[]> =>
  project.connection.json(project.route('git/steps'), { branch: project.branch.id, ...filter });

/** Sends one request of git's protocol version 2. An empty request gets the capabilities. HEAD is this branch. */
export const uploadPack = (project: Project, request: Uint8Array): Promise<AsyncIterable<Buffer>> =>
  project.connection.post(project.route(`git/upload-pack?head=${project.branch.id}`), async function* () {
    yield request;
  });
