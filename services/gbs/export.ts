// Copies what export.gbs files list into res/SUBSYS and dev/SUBSYS/export.
import { chmodSync, copyFileSync, mkdirSync, renameSync, rmSync } from 'node:fs';
import { dirname, join, relative, resolve } from 'node:path';
import { parseCommand } from '../../protocols/gbs/command.js';
import { DIRECTORY_MODE, type ExportSource, parseExport } from '../../protocols/gbs/export.js';
import { problemAt } from '../../protocols/gbs/lines.js';
import { expand } from '../../protocols/gbs/variables.js';
import { runLogged } from './commands.js';
import type { Context, Selection } from './context.js';
import { directoriesIn, filesIn, isDirectory, readTable, statOf, writeTable } from './files.js';
import { readGbs, shown } from './reader.js';
import { componentsOf, type Place } from './system.js';

const SUB_DIRECTORIES = ['audit', 'export', 'build', 'comp', 'tool'];

function sourcePath({ base, path, line }: ExportSource, owner: Place, subsystem: Place): string {
  if (base === undefined || base === 'CMP' || base === 'INSTALL') return join(owner.path, path);
  if (base !== 'SUB')
    return resolve(expand(base.startsWith('GBSEXT') ? `$${base}` : `$GBS_${base}_PATH`, owner.variables, line), path);
  if (isDirectory(`${subsystem.path}/comp`) && !SUB_DIRECTORIES.includes(path.split('/')[0] ?? '')) {
    throw problemAt(line, `SUB: cannot reach ${path}.`, `It reaches these directories: ${SUB_DIRECTORIES.join(', ')}.`);
  }
  return join(subsystem.path, path);
}

function makeDirectory(path: string) {
  if (isDirectory(path)) return;
  makeDirectory(dirname(path));
  mkdirSync(path);
  chmodSync(path, DIRECTORY_MODE);
}

class Exporter {
  copied = 0;
  /** Each file exported, and where it came from. */
  readonly files = new Map<string, string>();
  /** Directory modes are applied last, since a mode may forbid writing. */
  readonly directoryModes = new Map<string, number>();
  readonly #context: Context;
  readonly #subsystem: Place;

  constructor(context: Context, subsystem: Place) {
    this.#context = context;
    this.#subsystem = subsystem;
  }

  #copy(from: string, to: string, source: ExportSource) {
    const { digests, system, work } = this.#context;
    if (isDirectory(from)) {
      for (const name of [...filesIn(from), ...directoriesIn(from)])
        this.#copy(`${from}/${name}`, `${to}/${name}`, source);
      return;
    }
    const hash = digests.of(from)?.hash;
    if (!hash) {
      throw problemAt(source.line, `${shown(system.root, from)} does not exist.`, 'Check the name, or build it first.');
    }
    const earlier = this.files.get(to);
    if (earlier && digests.of(earlier)?.hash !== hash) {
      const cause = `${shown(system.root, to)} is already exported from ${shown(system.root, earlier)}.`;
      throw problemAt(source.line, cause, 'Give one of them another name or destination.');
    }
    this.files.set(to, from);
    if (work === 'make' && digests.of(to)?.hash === hash && ((statOf(to)?.mode ?? 0) & 0o7777) === source.mode) return;
    makeDirectory(dirname(to));
    const partial = `${dirname(to)}/.gbs-partial`;
    rmSync(partial, { force: true });
    copyFileSync(from, partial);
    chmodSync(partial, source.mode);
    renameSync(partial, to);
    this.copied++;
  }

  async exportFrom(owner: Place): Promise<boolean> {
    const { system, build, log } = this.#context;
    const { variables } = owner;
    const subsystem = this.#subsystem;
    const otherBuilds = [...system.builds.keys()].filter((name) => name !== build);
    const { lines } = readGbs(`${owner.path}/export.gbs`, variables);
    const bases = Object.entries({
      RESSUB: `${variables.GBS_RES_PATH}/${subsystem.name}`,
      EXPORT: `${subsystem.path}/export`,
    });
    for (const set of parseExport(lines, { build, otherBuilds, variables, inComponent: owner !== subsystem })) {
      const wanted = bases.filter(([name]) => set.base === 'ANY' || set.base === name).map(([, path]) => path);
      const targets = wanted.filter(isDirectory).map((base) => join(base, set.path));
      if (targets.length === 0) {
        const places = wanted.map((path) => `${shown(system.root, path)}/`).join(' or ');
        log.say(`  ${set.line.file}:${set.line.number}: not exported. To receive it, make ${places}.`);
        continue;
      }
      for (const target of targets) {
        makeDirectory(target);
        if (set.mode === undefined) continue;
        if (!(set.mode & 0o200)) chmodSync(target, set.mode | 0o700);
        this.directoryModes.set(target, set.mode);
      }
      for (const source of set.sources) {
        if (source.installCommand) {
          const command = parseCommand({ line: source.line, value: source.installCommand });
          if (!(await runLogged(this.#context, 'INSTALL', [command], { variables }, owner.path))) return false;
        }
        for (const target of targets)
          this.#copy(sourcePath(source, owner, subsystem), join(target, source.name), source);
      }
    }
    return true;
  }
}

/** Removes files that this build exported before and no build exports now. */
function withdraw({ system, build }: Context, subsystem: Place, exported: Iterable<string>) {
  const path = `${system.root}/silo/gbs/exported-${subsystem.name}.json`;
  const table = readTable<string[]>(path);
  const before = table.get(build) ?? [];
  const now = [...exported].map((file) => relative(system.root, file));
  if (before.join('\0') === now.join('\0')) return;
  table.set(build, now);
  const kept = new Set([...table.values()].flat());
  for (const file of before) if (!kept.has(file)) rmSync(join(system.root, file), { force: true });
  writeTable(path, table);
}

export async function exportSubsystem(context: Context, subsystem: Place, { components }: Selection): Promise<boolean> {
  const exporter = new Exporter(context, subsystem);
  const owners = componentsOf(subsystem).filter(({ name }) => components?.includes(name) ?? true);
  for (const owner of components ? owners : [...owners, subsystem]) {
    if (!(await exporter.exportFrom(owner))) return false;
  }
  if (!components) withdraw(context, subsystem, exporter.files.keys());
  for (const [path, mode] of exporter.directoryModes) chmodSync(path, mode);
  if (exporter.copied > 0) context.log.say(`  ${subsystem.name}: ${exporter.copied} exported`);
  return true;
}
