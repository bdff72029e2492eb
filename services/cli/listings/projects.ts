// Listings of projects, their staff, and this installation.

import type { Role } from '../../../events/model/types.js';
import { openBranches } from '../../command/open-branches.js';
import type { Listing } from '../../command/render.js';
import type { Session } from '../../command/session.js';
import { lockedDirectories } from '../../workspace/area/lock.js';
import { branchDirectory } from '../../workspace/area/places.js';
import { personNamed } from '../../workspace/people.js';
import { copyrightYears } from '../../workspace/substitutions.js';
import { subjectOf } from './files.js';

const bare = (text: string, json: unknown): Listing => ({ title: '', body: text, terse: text.split('\n'), json });

export async function staff(session: Session, role: Role): Promise<Listing> {
  const host = await session.host();
  const project = await session.project();
  const people = await Promise.all(project.branch.staff[role].map((login) => personNamed({ host, project }, login)));
  return {
    title: `List of ${role.charAt(0).toUpperCase()}${role.slice(1)}s`,
    subject: subjectOf(project),
    body: {
      columns: ['User', 'Full Name'],
      rows: people.map(({ login, name }) => [login, name === login ? '' : name]),
    },
    json: people.map(({ login, name }) => ({ user: login, fullName: name })),
  };
}

export async function projects(session: Session): Promise<Listing> {
  const entries = (await openBranches(session)).map((project) => ({
    name: project.name,
    uuid: project.id,
    directory: branchDirectory(session.call, project),
    description: project.branch.details.description ?? '',
  }));
  return {
    title: 'List of Projects',
    body: {
      columns: ['Project', 'Directory', 'Description'],
      rows: entries.map(({ name, directory, description }) => [name, directory, description]),
    },
    json: entries,
  };
}

export async function aliases(session: Session): Promise<Listing> {
  const only = session.call.flag('Project') ? (await session.project()).name : undefined;
  const entries = (await (await session.catalog()).aliases()).filter(
    ({ name }) => only === undefined || name === only || name.startsWith(`${only}.`),
  );
  return {
    title: 'List of Project Aliases',
    body: { columns: ['Alias', 'Project'], rows: entries.map(({ alias, name }) => [alias, name]) },
    json: entries,
  };
}

export async function defaultProject(session: Session): Promise<Listing> {
  const { name } = await session.project();
  return bare(name, name);
}

export async function defaultChange(session: Session): Promise<Listing> {
  const { number } = (await session.change()).change;
  return bare(String(number), number);
}

/** State is kept in the log rather than in a file, so this shows the directory of the log's stream. */
export async function stateFileName(session: Session): Promise<Listing> {
  const path = session.call.home.path('nats/jetstream/$G/streams', `AEGIS_LOG_${(await session.project()).id}`);
  return bare(path, path);
}

export async function version(session: Session): Promise<Listing> {
  const found = session.call.flag('Change') ? await session.change() : undefined;
  const project = found?.project ?? (await session.project());
  const delta = found ? found.change.delta : project.branch.delta;
  const years = await copyrightYears(project);
  const lines = [
    `version = "${project.branch.version}";`,
    ...(delta === null ? [`change_number = ${found?.change.number};`] : [`delta_number = ${delta};`]),
    `copyright_years = [${years.join(', ')}];`,
  ];
  return bare(lines.join('\n'), {
    version: project.branch.version,
    delta,
    change: found?.change.number,
    copyrightYears: years,
  });
}

/** Lists the directories that commands on this machine are filling or building. The log itself needs no locks. */
export async function locks({ call }: Session): Promise<Listing> {
  const held = await lockedDirectories(call.home);
  return {
    title: 'List of Locks',
    body: { columns: ['Process', 'Directory'], rows: held.map(({ pid, directory }) => [String(pid), directory]) },
    json: held,
  };
}
