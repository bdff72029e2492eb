// Creates a project atomically.
import { basename } from 'node:path';
import type { LogId } from '../../events/ids.js';
import { newUuid } from '../../events/ids.js';
import { DEFAULT_SETTINGS } from '../../events/model/defaults.js';
import type { SelfReview, Settings } from '../../events/model/types.js';
import { TRUNK } from '../../events/model/types.js';
import type { PublicKey } from '../../events/signing.js';
import { Refused } from '../../protocols/api/explain.js';
import type { AccountView, Details } from '../../protocols/api/views.js';
import { type Identified, Signer } from './commands.js';
import type { Connection } from './connection.js';
import { Project } from './project.js';

export interface NewProject {
  readonly id?: LogId | undefined;
  readonly name: string;
  readonly settings: Settings;
  /** `provisional` if `developerMayReview` is a default that no administrator chose. */
  readonly selfReview?: SelfReview;
  readonly details: Details;
  /** The site whose project this one will follow, and whose history so far it takes as it is. */
  readonly follows?: { readonly site: PublicKey; readonly until?: number | undefined };
  /** Grants the caller every role, instead of only the administrator role. */
  readonly everyRole?: boolean;
  /** Further commands to submit with the creation. The project is created only if they succeed. */
  readonly more?: (signer: Signer, me: AccountView) => Identified[];
}

export async function createProject(
  connection: Connection,
  { id: project = newUuid<LogId>(), name, settings, selfReview, details, follows, everyRole, more }: NewProject,
): Promise<Project> {
  const me = await connection.call('me', {});
  const signer = new Signer(connection.endpoint, project, me.id);
  const roles = everyRole ? (['developer', 'reviewer', 'integrator'] as const) : [];
  const submission = signer.submission([
    { type: 'OpenTrunk', settings, selfReview, follows, details: signer.text(JSON.stringify(details)) },
    ...roles.map((role): Identified => ({ type: 'SetRole', branch: TRUNK, account: me.id, role, held: true })),
    ...(more?.(signer, me) ?? []),
  ]);
  const last = (await connection.call('createProject', { project, name, ...submission })).at(-1);
  if (last?.ok === false) throw new Refused(`cannot make project "${name}"`, last.refusals);
  return new Project(connection, await connection.call('resolve', { project, branch: TRUNK }));
}

/**
 * These settings let one person complete a change alone, but require a new test and a regression run for each change.
 */
const TEAM_SETTINGS: Settings = {
  ...DEFAULT_SETTINGS,
  developerMayReview: true,
  developerMayIntegrate: true,
  reviewerMayIntegrate: true,
  developersMayCreateChanges: true,
  newTestRequired: true,
  defaultRegressionExemption: false,
  reuseChangeNumbers: false,
};

/** Creates a project for existing code. */
export const createTeamProject = (connection: Connection, name: string, id?: LogId): Promise<Project> =>
  createProject(connection, {
    id,
    name,
    settings: TEAM_SETTINGS,
    selfReview: 'provisional',
    details: { description: name },
    everyRole: true,
  });

/** Derives a valid project name from a directory's name, replacing any dot that would be parsed as a version. */
export const projectNameFor = (directory: string): string =>
  basename(directory)
    .replace(/[^\p{L}\p{N}_.+-]+/gu, '-')
    .replace(/^[.+-]+/, '')
    .replace(/\.(?=[CD]?\d+(\.|$))/g, '_');
