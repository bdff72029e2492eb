// Runs a build command in a directory, after the install command if what that depends on has changed.

import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Hash } from '../../events/hash.js';
import { sha256 } from '../../events/hash.js';
import type { ProjectConfig } from '../../protocols/aegis5/index.js';
import { readFileIfAny } from '../platform/files.js';
import type { Area } from './area/area.js';
import { fingerprint, statOf } from './area/disk.js';
import { CLOCK_LAG_MS, distrustKilledBuild } from './area/file-times.js';
import type { Scope } from './scope.js';
import type { Ran, RunOptions } from './shell.js';
import { runCommand } from './shell.js';

const DEPENDENCY_FILES =
  /(^|\/)(package(-lock)?\.json|npm-shrinkwrap\.json|yarn\.lock|pnpm-lock\.yaml|requirements[^/]*\.txt|pyproject\.toml|setup\.(py|cfg)|(poetry|uv|Cargo|Gemfile)\.lock|Cargo\.toml|go\.(mod|sum))$/;

export interface BuildCheck {
  readonly name: string;
  readonly passed: boolean;
  readonly link?: string;
}

/** A hash of the install command's inputs, and of whether its output still exists. */
export function installKey(config: ProjectConfig, { directory, manifest }: Area): Hash {
  const inputs = manifest.paths().filter((path) => DEPENDENCY_FILES.test(path));
  const contents = inputs.map((path) => `${path} ${fingerprint(directory, path, manifest.get(path))?.blob}`).sort();
  return sha256(
    JSON.stringify([
      config.install_command,
      contents,
      ['node_modules', '.venv'].map((name) => Boolean(statOf(directory, name))),
    ]),
  );
}

function checksIn(text: string): BuildCheck[] {
  return text.split('\n').flatMap((line) => {
    try {
      const { name, passed, link } = JSON.parse(line);
      const valid = typeof name === 'string' && /^gbs:[\w:./+-]{1,96}$/.test(name) && typeof passed === 'boolean';
      return valid ? [{ name, passed, ...(typeof link === 'string' ? { link } : {}) }] : [];
    } catch {
      return [];
    }
  });
}

export async function runBuild(
  scope: Scope,
  area: Area,
  command: string,
  options: RunOptions = {},
): Promise<Ran & { checks: BuildCheck[] }> {
  const { config, host } = scope;
  let installing = '';
  if (config.install_command && area.state.installed !== installKey(config, area)) {
    host.done(`installing dependencies in ${area.directory}`);
    area.update({ installed: undefined });
    const ran = await runCommand(scope, config.install_command, {
      quietAt: options.quietAt,
      limit: 'build_time_limit',
    });
    if (ran.status !== 0) return { ...ran, checks: [] };
    area.update({ installed: installKey(config, area) });
    installing = ran.transcript;
  }
  if (command.trim() === 'exit 0')
    return { status: 0, transcript: `${installing}The project has no build.\n`, checks: [] };
  const scratch = mkdtempSync(join(tmpdir(), 'aegis-build-'));
  try {
    const file = join(scratch, 'checks');
    distrustKilledBuild(area);
    // In a user's own directory, products cannot be told from the user's other files, whose times must stay.
    if (!area.state.stable) area.update({ building: Date.now() - CLOCK_LAG_MS });
    const ran = await runCommand(scope, command, {
      ...options,
      limit: 'build_time_limit',
      env: { AEGIS_CHECKS_FILE: file },
    });
    if (!area.state.stable && !ran.overrun) area.update({ building: undefined });
    return { ...ran, transcript: installing + ran.transcript, checks: checksIn(readFileIfAny(file)?.toString() ?? '') };
  } finally {
    rmSync(scratch, { recursive: true, force: true });
  }
}
