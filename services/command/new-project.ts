// Works out the name, version and directory of a new project from a command's options.
import { existsSync, readdirSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { Problem } from '../../events/problem.js';
import type { Invocation } from './invocation.js';
import { Session } from './session.js';

/** A name such as `tally.1.2` includes its version. If no version is given anywhere, `fallback` is used. */
export function nameAndVersion(
  call: Invocation<'VERSion'>,
  text: string,
  fallback: string,
): { name: string; numbers: number[] } {
  const [, name = text, suffix] = /^(.+?)((?:\.\d+)+)$/.exec(text) ?? [];
  const version = call.value('VERSion') ?? suffix?.slice(1) ?? fallback;
  if (!/^(-?|\d{1,9}([.-]\d{1,9})*)$/.test(version))
    throw call.misuse(`${JSON.stringify(version)} is no version; write one such as 1.0, or - for a trunk alone`);
  return { name, numbers: version.match(/\d+/g)?.map(Number) ?? [] };
}

export async function directoryFor(call: Invocation, name: string): Promise<{ directory?: string }> {
  const session = Session.of(call);
  const parent = (await session.preferences()).default_project_directory;
  const named = call.value('DIRectory') ?? (parent === undefined ? undefined : resolve(session.userHome, parent, name));
  if (named === undefined) return {};
  const directory = resolve(named);
  if (existsSync(join(directory, 'info/state')))
    throw new Problem(
      `${directory} holds a project of Aegis 4.25`,
      `Take it in with: aegis migrate ${named} -p ${name}`,
    );
  if (existsSync(directory) && readdirSync(directory).length > 0 && !call.flag('Keep'))
    throw new Problem(`${directory} exists, and is not empty`, 'Name another with --directory.');
  return { directory };
}
