// Finds the GBS system's root, and its builds, audits, tools and subsystems.

import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { Problem } from '../../events/problem.js';
import { parseSetting, problemAt } from '../../protocols/gbs/lines.js';
import { parseSteps, plainStep, type Steps } from '../../protocols/gbs/steps.js';
import { expand, unquote, type Variables } from '../../protocols/gbs/variables.js';
import { decodeText } from '../../protocols/text.js';
import { directoriesIn, filesIn, isDirectory, isFile } from './files.js';
import { locate, readGbs, shown } from './reader.js';

export interface System {
  readonly root: string;
  readonly logPath: string;
  readonly variables: Variables;
  readonly subsystems: readonly string[];
  /** These map each name to its folder. */
  readonly builds: ReadonlyMap<string, string>;
  readonly audits: ReadonlyMap<string, string>;
  readonly tools: ReadonlyMap<string, string>;
}

function findRoot(start: string): string {
  for (let directory = start; ; directory = dirname(directory)) {
    if (isDirectory(join(directory, 'dev')) && isDirectory(join(directory, 'sysbuild'))) return directory;
    if (directory === dirname(directory)) {
      throw new Problem(
        `${start} is not in a GBS system.`,
        'Change to a directory that holds dev/ and sysbuild/, or to one below it.',
      );
    }
  }
}

function sourceSwitch(root: string, variables: Variables): Variables {
  const path = [`${root}/switch.gbs.sh`, `${root}/sys/switch.gbs.sh`].find(isFile);
  if (!path) return variables;
  // The script is passed as decoded text, so that a file saved on Windows works. The trap reports the environment even
  // after an early return or exit.
  const script = `trap 'env -0 >&3' EXIT; set -a; gbs_switch() { eval "$gbs_text"; }; gbs_text=$1; shift; gbs_switch`;
  const shell = isFile('/bin/bash') ? '/bin/bash' : '/bin/sh';
  const text = decodeText(readFileSync(path), shown(root, path)).replaceAll('\x1a', '');
  const { status, output } = spawnSync(shell, ['-c', script, path, text], {
    cwd: root,
    env: variables,
    stdio: ['ignore', 'pipe', 'pipe', 'pipe'],
    encoding: 'utf8',
  });
  // Tolerate a silent status 1, which a final `[ -d x ] && …` returns when its test is false.
  if (status !== 0 && (status !== 1 || output[2] || /\b(exit|return)\s+1\b/.test(text))) {
    const said = `${output?.[1] ?? ''}${output?.[2] ?? ''}`.trim();
    throw new Problem(`${shown(root, path)} failed with exit ${status}.\n${said}`.trim(), 'Fix it and run again.');
  }
  if (!output[3])
    throw new Problem(
      `the settings of ${shown(root, path)} could not be read back.`,
      'It must not call exec or set a trap on EXIT, and must leave env on PATH.',
    );
  const pairs = output[3].split('\0').map((pair) => /^(\w+)=(.*)$/s.exec(pair)?.slice(1) ?? []);
  return Object.fromEntries(pairs.filter(([name]) => name && !/^(_|PWD|OLDPWD|SHLVL|gbs_text)$/.test(name)));
}

function appOptions(root: string, variables: Variables, given: Variables): Variables {
  const options: Record<string, string> = {};
  for (const line of readGbs(`${root}/sys/sys.gbs`, variables).lines) {
    const { key, value } = parseSetting(line);
    const name = `GBS_APP_${key.replace(/^(GBS_)?APP_/, '')}`;
    options[name] = variables[name] ?? expand(unquote(value), variables, line);
    options[`${name}_VALUE`] = options[name];
  }
  const unknown = Object.keys(given).find((name) => name.startsWith('APP_') && !(`GBS_${name}` in options));
  if (unknown) {
    throw new Problem(`there is no option ${unknown}.`, `Declare it in sys/sys.gbs: ${unknown.slice(4)} = default`);
  }
  return options;
}

function folders(parents: readonly string[]): Map<string, string> {
  return new Map(
    parents.flatMap((parent) => directoriesIn(parent).map((name) => [name, `${parent}/${name}`] as const)),
  );
}

/** A folder without the definition file is skipped: it may only contain files that others include. */
const defined = (file: string, ...parents: string[]) =>
  new Map([...folders(parents)].filter(([, folder]) => locate(`${folder}/${file}`)));

export function openSystem(start: string, environment: Variables, assignments: Variables): System {
  const root = findRoot(start);
  const given = Object.fromEntries(
    Object.entries(assignments).map(([name, value]) => [name.startsWith('GBS') ? name : `GBS_${name}`, value]),
  );
  const plural = isDirectory(`${root}/systools`) && !isDirectory(`${root}/systool`);
  const base = {
    GBS_SCRIPTS_PATH: fileURLToPath(new URL('../../deploy/gbs', import.meta.url)),
    GBS_LOG_PATH: `${root}/silo/log`,
    ...environment,
    GBS_SYSTEM_PATH: root,
    GBS_ROOT_PATH: root,
    GBS_SYS_PATH: `${root}/sys`,
    GBS_SYSBUILD_PATH: `${root}/sysbuild`,
    GBS_SYSAUDIT_PATH: `${root}/sysaudit`,
    GBS_SYSTOOLS_PATH: `${root}/${plural ? 'systools' : 'systool'}`,
    GBS_RES_PATH: `${root}/res`,
    GBS_EXT_PATH: `${root}/ext`,
    GBS_SILO_PATH: `${root}/silo`,
    GBS_SHELL_FILETYPE: '.sh',
  };
  const variables = { ...sourceSwitch(root, { ...base, ...given }), ...given };
  const logPath = resolve(root, variables.GBS_LOG_PATH || 'silo/log');
  return {
    root,
    logPath,
    variables: { ...variables, ...appOptions(root, variables, assignments), GBS_LOG_PATH: logPath },
    subsystems: directoriesIn(`${root}/dev`).sort((a, b) => (a.toLowerCase() < b.toLowerCase() ? -1 : 1)),
    builds: defined('build.gbs', `${root}/sysbuild`),
    audits: defined('audit.gbs', `${root}/sysaudit`),
    tools: defined('tool.gbs', `${root}/systools`, `${root}/systool`),
  };
}

export function readSteps(system: System): Steps {
  const path = `${system.root}/sys/steps.gbs`;
  if (!locate(path)) return { steps: system.subsystems.map(plainStep), aliases: new Map() };
  const all = parseSteps(readGbs(path, system.variables).lines);
  if (all.steps.length === 0) {
    throw new Problem('sys/steps.gbs has no steps.', 'Add STEP lines, or remove it to run the subsystems in order.');
  }
  for (const { name, line, commands } of all.steps) {
    if (line && commands.length === 0 && !system.subsystems.includes(name) && !system.tools.has(name)) {
      const hint = `Check the spelling, make dev/${name}/, or give the step a COMMAND.`;
      throw problemAt(line, `${name} is neither a subsystem nor a tool.`, hint);
    }
  }
  return all;
}

export function subsystemType(root: string, name: string): string {
  if (isDirectory(`${root}/dev/${name}/comp`)) return 'GBS';
  const files = filesIn(`${root}/dev/${name}`);
  if (files.some((file) => /^(GNU)?makefile$/i.test(file))) return 'make';
  return files.some((file) => file.endsWith('.sln')) ? 'MSVS' : 'Other';
}

export interface Place {
  readonly name: string;
  readonly path: string;
  readonly variables: Variables;
}

export function subsystemPlace(root: string, name: string, variables: Variables): Place {
  const path = `${root}/dev/${name}`;
  const own = { GBS_SUBSYS: name, GBS_SUBSYS_PATH: path, GBS_EXPORT_PATH: `${path}/export` };
  return { name, path, variables: { ...variables, ...own } };
}

export function componentsOf(subsystem: Place): Place[] {
  return directoriesIn(`${subsystem.path}/comp`).map((name) => {
    const path = `${subsystem.path}/comp/${name}`;
    return { name, path, variables: { ...subsystem.variables, GBS_COMPONENT: name, GBS_COMPONENT_PATH: path } };
  });
}
