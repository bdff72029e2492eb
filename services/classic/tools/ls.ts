// aels: a directory listing that shows each file's status in the change and the project.

import { lstatSync, readFileSync, type Stats } from 'node:fs';
import { posix } from 'node:path';
import { isWithin } from '../../../events/paths.js';
import { Problem } from '../../../events/problem.js';
import { pathsOf } from '../../command/file-args.js';
import type { Invocation } from '../../command/invocation.js';
import { dateOf, showListing } from '../../command/render.js';
import { scopeOf } from '../../command/scope.js';
import { fileRows } from '../../reader/file-rows.js';
import { everyPath, viewOf } from './view.js';

const modeOf = (stat: Stats): string =>
  (stat.isDirectory() ? 'd' : stat.isSymbolicLink() ? 'l' : '-') +
  [...'rwxrwxrwx'].map((letter, index) => (stat.mode & (0o400 >> index) ? letter : '-')).join('');

function namesIn(file: string): (id: number) => string {
  let lines: string[][] = [];
  try {
    lines = readFileSync(file, 'utf8')
      .split('\n')
      .map((line) => line.split(':'));
  } catch {
    // If the file cannot be read, show numeric ids.
  }
  return (id) => lines.find((fields) => fields[2] === String(id))?.[0] ?? String(id);
}

type Part = 'Dot_Files' | 'Removed_Files' | 'Mode' | 'Attributes' | 'User' | 'Group' | 'Size' | 'When';

type LsOption =
  | 'Show_Size'
  | 'Show_Dot_Files'
  | 'Show_Removed_Files'
  | 'Show_Mode'
  | 'Show_Attributes'
  | 'Show_User'
  | 'Show_Group'
  | 'Show_When'
  | 'Hide_Size'
  | 'Hide_Dot_Files'
  | 'Hide_Removed_Files'
  | 'Hide_Mode'
  | 'Hide_Attributes'
  | 'Hide_User'
  | 'Hide_Group'
  | 'Hide_When'
  | 'Recursive'
  | 'LOng';

export async function ls(call: Invocation<LsOption>): Promise<void> {
  const scope = await scopeOf(call);
  const view = await viewOf(scope);
  const shows = (what: Part, usually: boolean): boolean =>
    (call.choice(`Show_${what}`, `Hide_${what}`) ?? (usually ? 'Show' : 'Hide')).startsWith('Show');
  const all = [...everyPath(view), ...(shows('Removed_Files', false) ? view.removed : [])].sort();
  const tops = pathsOf(call, scope, call.args.length > 0 ? call.args : ['.']);
  const names = tops.flatMap((top, index) => {
    const inside = all
      .filter((path) => path !== top && isWithin(path, top))
      .map((path) => [path, path.slice(top === '' ? 0 : top.length + 1)] as const);
    if (inside.length === 0 && top !== '' && !all.includes(top))
      throw new Problem(`there is no file ${call.args[index]}`, 'Check the name.');
    if (inside.length === 0) return top === '' ? [] : [[top, call.args[index] ?? top] as const];
    const visible = inside.filter(
      ([, name]) =>
        (call.flag('Recursive') || !name.includes('/')) && (shows('Dot_Files', false) || !/(^|\/)\./.test(name)),
    );
    return visible.map(
      ([path, name]) => [path, tops.length > 1 ? posix.join(call.args[index] ?? '', name) : name] as const,
    );
  });
  const own = new Map(fileRows(scope.change?.files ?? []).map((row) => [row.path, row]));
  const userOf = namesIn('/etc/passwd');
  const groupOf = namesIn('/etc/group');
  const long = call.flag('LOng');
  const entries = names.map(([path, name]) => {
    const row = own.get(path);
    const source = view.sources.get(path);
    const stat = lstatSync(view.locate(path), { throwIfNoEntry: false });
    const attributes = `${row ? 'C' : source ? 'P' : '-'}${row?.action.charAt(0) ?? '-'}${(row ?? source)?.usage.charAt(0) ?? '-'}`;
    const facts = stat && {
      Mode: modeOf(stat),
      User: userOf(stat.uid),
      Group: groupOf(stat.gid),
      Size: String(stat.size),
      When: dateOf(stat.mtimeMs),
    };
    return { ...facts, Attributes: attributes, Name: name };
  });
  const columns = (['Mode', 'Attributes', 'User', 'Group', 'Size', 'When', 'Name'] as const).filter(
    (what) => what === 'Name' || shows(what, long || what === 'Attributes'),
  );
  const rows = entries.map((entry) => columns.map((column) => entry[column] ?? ''));
  await showListing(call, {
    title: '',
    body: { columns, rows },
    terse: entries.map(({ Name }) => Name),
    json: entries,
  });
}
