// aede-policy: stock checks, for a project's develop_end_policy_command.

import { attributeOf } from '../../../events/history/revision.js';
import { isWritten } from '../../../events/model/digest.js';
import { Problem } from '../../../events/problem.js';
import type { ChangeView } from '../../../protocols/api/views.js';
import { nearestName } from '../../../protocols/nearest-name.js';
import type { Invocation } from '../../command/invocation.js';
import { scopeOf } from '../../command/scope.js';
import { Session } from '../../command/session.js';
import { filesSeenBy, isLive } from '../../reader/trees.js';
import { readContents, statOf } from '../../workspace/area/disk.js';
import { personNamed } from '../../workspace/people.js';
import type { Scope } from '../../workspace/scope.js';
import { FILE_POLICIES } from './policies.js';

const NAMES = ['all', 'description', 'man-pages', ...Object.keys(FILE_POLICIES)].sort();
const ALL = ['copyright', 'crlf', 'description', 'printable'];

const descriptionFaults = ({ brief, description }: ChangeView): string[] =>
  Object.entries({ brief_description: brief, description }).flatMap(([field, text]) =>
    /^(none|)$/i.test(text.trim()) ? [`the ${field} says nothing`] : [],
  );

/** A program is a directory with a main source file, or a script that is installed. */
async function manPageFaults({ project, change }: Scope): Promise<string[]> {
  const paths = (await filesSeenBy(project, change)).map(({ path }) => path);
  const programs = paths.flatMap(
    (path) =>
      /^(?!test|noinst)([^/]+)\/main\.(?:c|cc|cpp)$|^scripts?\/(?!test|noinst)([^/.]+)(?:\.in|\.sh)?$/
        .exec(path)
        ?.slice(1)
        .find(Boolean) ?? [],
  );
  return programs
    .filter((name) => !paths.some((path) => `/${path}`.replace(/\.in$/, '').endsWith(`/${name}.1`)))
    .map((name) => `the program ${name} has no man page`);
}

export async function policy(call: Invocation): Promise<void> {
  if (call.flag('List')) return call.print(NAMES.join('\n'));
  const { project, change } = await Session.of(call).change();
  if (change.state === 'being_integrated') return;
  if (change.state !== 'being_developed')
    throw await project.refusal(
      'check it',
      [{ code: 'wrong-state', state: change.state, needs: ['being_developed'] }],
      change,
    );
  const scope = await scopeOf(call);
  const specific = (name: string) => scope.config.project_specific?.find((each) => each.name === name)?.value;
  const asked =
    call.args.length > 0 ? call.args : (specific('aede-policy')?.split(/\s+/).filter(Boolean) ?? ['description']);
  const policies = asked
    .flatMap((word) => (word === 'all' ? ALL : [word]))
    .map((word) => word.toLowerCase().replaceAll('_', '-').split('=') as [string, string?]);
  for (const [name, argument] of policies) {
    if (name === 'version-info')
      throw new Problem(
        'the policy version-info is not built',
        'Check shared libraries with a tool such as abidiff, in a test.',
      );
    if (!NAMES.includes(name))
      throw new Problem(
        `there is no policy "${name}"`,
        `Did you mean ${nearestName(name, NAMES) ?? 'all'}? See them all: aede-policy --list`,
      );
    if (argument !== undefined && !/^\d+$/.test(argument)) throw call.misuse(`${name} takes a number`);
  }

  const wants = (wanted: string): boolean => policies.some(([name]) => name === wanted);
  const faults = [
    ...(wants('description') ? descriptionFaults(change) : []),
    ...(wants('man-pages') ? await manPageFaults(scope) : []),
  ];
  const copyrightOwner = specific('copyright-owner') ?? (await personNamed(scope, project.me.name)).name;
  for (const file of change.files.filter(isWritten).filter(isLive)) {
    const { path, usage, mode } = file;
    if (usage === 'build' || mode === 'symlink' || mode === 'submodule') continue;
    const bytes =
      scope.directory && statOf(scope.directory, path)
        ? readContents(scope.directory, path)
        : await project.read(file.blob, path);
    const subject = {
      path,
      bytes,
      text: bytes.toString('latin1'),
      copyrightOwner,
      attribute: (name: string) => attributeOf(file, name) ?? attributeOf(change, name),
    };
    for (const [name, argument] of policies) {
      const fault =
        (!bytes.includes(0) || name === 'text' || name === 'printable') && FILE_POLICIES[name]?.(subject, argument);
      if (fault) faults.push(`${path}: ${fault}`);
    }
  }
  if (faults.length > 0) throw new Problem(`${project.label(change)}: the policy is not met`, ...faults);
}
