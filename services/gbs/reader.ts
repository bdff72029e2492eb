// Reads a .gbs file from disk, with its .usr override, its includes and its plugin.

import { readFileSync } from 'node:fs';
import { dirname, join, relative, resolve } from 'node:path';
import { type Line, problemAt, splitLines } from '../../protocols/gbs/lines.js';
import { expandPath, type Variables } from '../../protocols/gbs/variables.js';
import { decodeText } from '../../protocols/text.js';
import { directoriesIn, isFile } from './files.js';

interface GbsFile {
  readonly lines: Line[];
  plugin?: string;
}

/** Formats a path for messages: relative if it is inside the system. */
export function shown(root: string, path: string): string {
  return path.startsWith(`${root}/`) ? relative(root, path) : path;
}

export function locate(path: string): string | undefined {
  return (path.endsWith('.gbs') ? [`${path.slice(0, -4)}.usr`, path] : [path]).find(isFile);
}

export const pluginRoots = (variables: Variables) => [
  `${variables.GBS_SYS_PATH}/plugins`,
  variables.GBS_SCRIPTS_PATH ?? '',
];

function includeFolders(line: Line, path: string, plugin: string | undefined, variables: Variables): string[] {
  if (!line.text.endsWith('>')) return [dirname(path), dirname(dirname(path))];
  if (!plugin) throw problemAt(line, 'no plugin is named yet.', 'Put a line .plugin NAME above this one.');
  const roots = pluginRoots(variables);
  const known = roots.flatMap(directoriesIn);
  if (known.includes(plugin)) return roots.map((root) => join(root, plugin));
  const hint = `Use one of ${known.join(', ')}, or write your own in sys/plugins/${plugin}/.`;
  throw problemAt(line, `there is no plugin "${plugin}".`, hint);
}

function readInto(file: GbsFile, path: string, variables: Variables, trail: readonly string[]) {
  const root = variables.GBS_SYSTEM_PATH ?? '';
  const fileName = shown(root, path);
  for (const line of splitLines(fileName, decodeText(readFileSync(path), fileName))) {
    const [, directive, argument] = /^\.(include|plugin)(?=$|[\s<"])\s*(.*)$/.exec(line.text) ?? [];
    if (directive === undefined) file.lines.push(line);
    else if (!argument) throw problemAt(line, `.${directive} names nothing.`, `Write .${directive} NAME.`);
    else if (directive === 'plugin') file.plugin = argument;
    else {
      const name = expandPath(argument.replace(/^<\s*(.*?)\s*>$/, '$1'), variables, line);
      const folders = includeFolders(line, path, file.plugin, variables);
      // X.usr may include the X.gbs that it overrides, and a file may include one of the same name in the parent
      // folder.
      const candidates = folders.flatMap((folder) => [locate(resolve(folder, name)), resolve(folder, name)]);
      const existing = candidates.filter((found) => found !== undefined && isFile(found));
      const found = existing.find((candidate) => candidate !== path && !trail.includes(candidate ?? ''));
      if (found) readInto(file, found, variables, [...trail, path]);
      else if (existing.length > 0) throw problemAt(line, `${name} includes itself.`, 'Remove one of the includes.');
      else {
        const places = folders.map((folder) => shown(root, folder)).join(' or ');
        throw problemAt(line, `cannot find ${name} to include.`, `Put it in ${places}.`);
      }
    }
  }
}

/** A missing file reads as empty. */
export function readGbs(path: string, variables: Variables): GbsFile {
  const file: GbsFile = { lines: [] };
  const found = locate(path);
  if (found) readInto(file, found, variables, []);
  return file;
}
