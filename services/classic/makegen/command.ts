// aemakegen: generates a Makefile or a pkg-config file from a project's list of files.

import { writeFileSync } from 'node:fs';
import { normalize } from 'node:path/posix';
import { hasFlag } from '../../../events/history/revision.js';
import { Problem } from '../../../events/problem.js';
import { checkPath } from '../../../protocols/exchange/path-checks.js';
import { matchesAny } from '../../../protocols/glob.js';
import type { Invocation } from '../../command/invocation.js';
import { scopeOf } from '../../command/scope.js';
import { filesSeenBy } from '../../reader/trees.js';
import { readContents, statOf } from '../../workspace/area/disk.js';
import { versionOf } from '../../workspace/scope.js';
import { isCode, type Manifest } from './layout.js';
import { makefileOf } from './makefile.js';
import { pkgConfigOf } from './pkg-config.js';

const TARGETS = new Map([
  ['makefile', makefileOf],
  ['pkg-config', pkgConfigOf],
]);
const NOT_BUILT = ['automake', 'debian', 'rpm-spec'];

async function manifestOf(call: Invocation<'SCRipt'>): Promise<Manifest> {
  const { project, change, config, directory } = await scopeOf(call);
  const files = new Map((await filesSeenBy(project, change)).map((file) => [file.path, file]));
  const extra = call.args.map((path) => normalize(path));
  for (const path of extra) checkPath(path);
  const paths = [...new Set([...files.keys(), ...extra])].sort();
  const read = paths.filter((path) => isCode(path) || path === 'configure.ac');
  // Prefer the files in the work area, which may be newer than what was last recorded.
  const placeOf = (path: string) =>
    [directory, files.has(path) ? undefined : call.cwd].find((top) => top && statOf(top, path)?.isFile());
  const stored = await project.readAll(read.filter((path) => !placeOf(path)).map((path) => files.get(path)?.blob));
  const textOf = (path: string, top = placeOf(path)) => {
    const blob = files.get(path)?.blob;
    return (top ? readContents(top, path) : blob && stored.get(blob))?.toString('latin1') ?? '';
  };
  return {
    name: project.trunkName,
    version: versionOf(project, change),
    description: project.branch.details.description ?? project.trunkName,
    sources: paths.map((path) => ({
      path,
      isTest: files.get(path)?.usage === 'test',
      isScript: matchesAny(call.values('SCRipt'), path),
      noInstall: hasFlag(files.get(path) ?? { attributes: [] }, 'aemakegen:noinst'),
    })),
    texts: new Map(read.map((path) => [path, textOf(path)])),
    setting: (wanted) => config.project_specific?.find(({ name }) => name?.toLowerCase() === wanted)?.value,
  };
}

export async function makegen(call: Invocation<'TArget' | 'SCRipt'>): Promise<void> {
  const target = call.value('TArget')?.toLowerCase() ?? 'makefile';
  const write = TARGETS.get(target);
  if (write === undefined)
    throw new Problem(
      NOT_BUILT.includes(target) ? `the target ${target} is not built` : `there is no target ${JSON.stringify(target)}`,
      `Choose ${[...TARGETS.keys()].join(' or ')}.`,
    );
  const text = write(await manifestOf(call));
  const output = call.value('Output') ?? '-';
  if (output === '-') call.print(text);
  else writeFileSync(output, text);
}
