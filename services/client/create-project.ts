// Makes a project, whole or not at all.
import { randomUUID } from 'node:crypto';
import { basename } from 'node:path';
import { DEFAULT_SETTINGS } from '../../events/model/defaults.js';
import type { SelfReview, Settings } from '../../events/model/types.js';
import { TRUNK } from '../../events/model/types.js';
import { Refused } from '../../protocols/api/explain.js';
import type { AccountView, Details } from '../../protocols/api/views.js';
import { type Identified, Signer } from './commands.js';
import type { Connection } from './connection.js';
import { Project } from './project.js';

export interface NewProject {
  readonly name: string;
  readonly settings: Settings;
  /** Provisional where no administrator chose `developerMayReview`. */
  readonly selfReview?: SelfReview;
  readonly details: Details;
  /** Gives the caller every role, rather than the administrator's alone. */
  readonly everyRole?: boolean;
  /** More commands that must succeed with it. */
  readonly more?: (signer: Signer, me: AccountView) => Identified[];
}

export async function createProject(
  connection: Connection,
  { name, settings, selfReview, details, everyRole, more }: NewProject,
): Promise<Project> {
  const me = await connection.call('me', {});
  const project = randomUUID();
  const signer = new Signer(connection.endpoint, project, me.id);
  const roles = everyRole ? (['developer', 'reviewer', 'integrator'] as const) : [];
  const submission = signer.submission([
    { type: 'OpenTrunk', settings, selfReview, details: signer.text(JSON.stringify(details)) },
    ...roles.map((role): Identified => ({ type: 'SetRole', branch: TRUNK, account: me.id, role, held: true })),
    ...(more?.(signer, me) ?? []),
  ]);
  const last = (await connection.call('createProject', { project, name, ...submission })).at(-1);
  if (last?.ok === false) throw new Refused(`cannot make project "${name}"`, last.refusals);
  return new Project(connection, await connection.call('resolve', { project, branch: TRUNK }));
}

/** One person alone can finish a change, and every change needs a test and the whole suite. */
const TEAM_SETTINGS: Settings = {
  ...DEFAULT_SETTINGS,
  developerMayReview: true,
  developerMayIntegrate: true,
  reviewerMayIntegrate: true,
  developersMayCreateChanges: true,
  newTestRequired: true,
  defaultRegressionExemption: false,
};

/** A project for code that exists already. */
export const createTeamProject = (connection: Connection, name: string): Promise<Project> =>
  createProject(connection, {
    name,
    settings: TEAM_SETTINGS,
    selfReview: 'provisional',
    details: { description: name },
    everyRole: true,
  });

/** The directory's name, changed where it would read as a version. */
export const projectNameFor = (directory: string): string =>
  basename(directory)
    .replace(/[^\p{L}\p{N}_.+-]+/gu, '-')
    .replace(/^[.+-]+/, '')
    .replace(/\.(?=[CD]?\d+(\.|$))/g, '_');
