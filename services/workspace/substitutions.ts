// The substitutions about a project, its directories and this installation.
import { existsSync, readFileSync } from 'node:fs';
import { delimiter, dirname, isAbsolute, join, resolve } from 'node:path';
import { bytesToText } from '../../events/byte-text.js';
import { type Role, TRUNK } from '../../events/model/types.js';
import { Problem } from '../../events/problem.js';
import { abbreviates } from '../../protocols/aesub/abbreviation.js';
import { expand, type Substitutions, textSubstitutions, withUsage } from '../../protocols/aesub/index.js';
import { programPath } from '../client/launch.js';
import { filesSeenBy } from '../reader/trees.js';
import { architectureOf } from './architecture.js';
import { statOf } from './area/disk.js';
import { projectDirectory } from './area/places.js';
import { baselinesOf, ensureBaseline } from './baseline.js';
import { changeSubstitutions, pick } from './change-substitutions.js';
import { peopleSubstitutions } from './people.js';
import { type Scope, versionOf } from './scope.js';

const MAX_FILE_DEPTH = 32;

/** The work area, then each baseline. */
export async function searchPathOf({ host, project, directory }: Scope): Promise<string[]> {
  return [...new Set([...(directory ? [directory] : []), ...(await baselinesOf(host, project))])];
}

/** Returns a source file's location: in the work area if it is there, otherwise in the baseline. */
export async function locate(scope: Scope, path: string): Promise<string> {
  const { host, project, directory } = scope;
  return join(
    directory !== undefined && statOf(directory, path) ? directory : await ensureBaseline(host, project),
    path,
  );
}

function directorySubstitutions(scope: Scope): Substitutions {
  const { host, project, change, directory } = scope;
  const searchPath = async () => (await searchPathOf(scope)).join(':');
  const history = () => join(projectDirectory(host, project), 'history');
  const sourceNamed = async (path: string) => {
    const found = (await filesSeenBy(project, change, { paths: [path] })).find((file) => file.path === path);
    if (found === undefined)
      throw new Problem(`${path} is not a source file of ${project.label(change)}`, 'See those that are: aelsf');
    return found;
  };
  return {
    BaseLine: withUsage('baseline', () => ensureBaseline(host, project)),
    Search_Path: withUsage('search_path', searchPath),
    Search_Path_Executable: withUsage('search_path_executable', searchPath),
    BAse_RElative: withUsage('base_relative PATH...', async (...paths) => {
      const tops = await searchPathOf(scope);
      const strip = (path: string): string => {
        const top = tops.find((each) => path === each || path.startsWith(`${each}/`));
        return top === undefined ? path : path.slice(top.length + 1) || '.';
      };
      return paths.map(strip).join(' ');
    }),
    Source: withUsage('source FILE [Absolute|Relative]', async (name, form = 'relative') => {
      const { path } = await sourceNamed(name.replace(/^(\.\/)+/, ''));
      const full = await locate(scope, path);
      return pick('source', form, {
        Absolute: full,
        Relative: directory && full === join(directory, path) ? path : full,
      });
    }),
    Dirname: withUsage('dirname PATH...', (...paths) =>
      paths.map((path) => dirname(resolve(host.cwd, path))).join(' '),
    ),
    History_Directory: withUsage('history_directory', history),
    History_Path: withUsage('history_path FILE...', async (...paths) =>
      (await Promise.all(paths.map(sourceNamed))).map(({ file }) => join(history(), file)).join(' '),
    ),
    Name_Maximum: () => '255',
  };
}

function installationSubstitutions({ host }: Scope): Substitutions {
  const bin = dirname(programPath('aegis'));
  const scripts = resolve(bin, '../../deploy/notify');
  const onPath = (name: string) => () =>
    (host.env.PATH ?? '')
      .split(delimiter)
      .filter(isAbsolute)
      .map((each) => join(each, name))
      .find(existsSync) ?? name;
  return {
    BINary_DIRectory: bin,
    DATa_DIRectory: scripts,
    LIBrary: scripts,
    LIBrary_DIRectory: scripts,
    SHell: '/bin/sh',
    DIFF: onPath('diff'),
    PERL: onPath('perl'),
    ERrno: 'Success',
    ENVironment: withUsage('environment NAME...', (...names) => names.map((name) => host.env[name] ?? '').join(' ')),
  };
}

function projectSubstitutions({ project, change, config }: Scope): Substitutions {
  const { branch } = project;
  const staff = (role: Role): string => branch.staff[role].join(' ');
  return {
    Administrator_List: staff('administrator'),
    DEVeloper_List: staff('developer'),
    Reviewer_List: staff('reviewer'),
    INTegrator_List: staff('integrator'),
    ARCHitecture: withUsage('architecture', () => architectureOf(config, { strict: false })),
    Project: withUsage('project [FACT]', (fact = 'name') =>
      pick('project', fact, {
        name: project.name,
        description: branch.details.description ?? '',
        trunk_name: project.trunkName,
        trunk_description: async () => (await project.on(TRUNK)).branch.details.description ?? '',
        version: branch.version,
        version_long: versionOf(project, undefined),
      }),
    ),
    Project_Specific: withUsage(
      'project_specific NAME',
      (wanted) =>
        config.project_specific?.find(({ name }) => name?.toLowerCase() === wanted.toLowerCase())?.value ?? '',
    ),
    Version: withUsage('version [delta_uuid]', (form?: string) =>
      form !== undefined && abbreviates('Delta_UUID', form) ? (change?.uuid ?? '') : versionOf(project, change),
    ),
    Copyright_Years: withUsage('copyright_years', async () => (await copyrightYears(project)).join(', ')),
  };
}

/** Returns each year in which the branch has a delta, plus the current year. */
export async function copyrightYears(project: Scope['project']): Promise<number[]> {
  const years = [new Date().getFullYear()];
  for (;;) {
    const delta = await project.query('delta', {
      branch: project.branch.id,
      time: new Date(years[0] as number, 0, 1).getTime() - 1,
    });
    if (delta === null) return years;
    years.unshift(new Date(delta.time).getFullYear());
  }
}

function readWhole(path: string): string {
  if (!isAbsolute(path))
    throw new Problem(
      `\${read_file} needs an absolute path, not "${path}"`,
      'Write ${read_file ${source FILE absolute}}.',
    );
  return bytesToText(readFileSync(path));
}

export function substitutionsFor(scope: Scope, more: Substitutions = {}, depth = 0): Substitutions {
  return {
    ...textSubstitutions({ now: () => new Date() }),
    ...installationSubstitutions(scope),
    ...projectSubstitutions(scope),
    ...directorySubstitutions(scope),
    ...changeSubstitutions(scope),
    ...peopleSubstitutions(scope),
    Read_File_Simple: withUsage('read_file_simple FILE', readWhole),
    Read_File: withUsage('read_file FILE', (path) => {
      if (depth >= MAX_FILE_DEPTH) throw new Problem(`${path} reads itself`, 'Use ${read_file_simple} for it.');
      return expand(readWhole(path), substitutionsFor(scope, more, depth + 1));
    }),
    ...more,
  };
}
