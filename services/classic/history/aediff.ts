// Compares two versions of a file with the system's diff, or with a command of the user's.
import { spawnSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, join } from 'node:path';
import { Problem } from '../../../events/problem.js';
import { baselineView, onlyPath, type View, versionIn, viewOf } from '../../command/file-version.js';
import type { Invocation } from '../../command/invocation.js';
import type { Typed } from '../../command/parse.js';

const BRANCHES = ['BRanch', 'GrandParent', 'TRunk'];
const VERSIONS = ['Change', 'BaseLine', 'DELta', 'DELta_Date', 'DELta_From_Change'];
const DIFF_FLAGS = [
  ['Ignore_Blank_Lines', '-B'],
  ['Ignore_All_Space', '-w'],
  ['Ignore_Case', '-i'],
  ['Ignore_Space_Change', '-b'],
  ['Show_C_Function', '-p'],
] as const;

/** Splits the options into two versions. A branch option applies to the version option that follows it. */
async function viewsOf(call: Invocation): Promise<[View, View]> {
  const shared = call.typed.filter(([name]) => ![...BRANCHES, ...VERSIONS].includes(name));
  const groups: Typed[][] = [[]];
  for (const word of call.typed.filter((each) => !shared.includes(each))) {
    groups.at(-1)?.push(word);
    if (VERSIONS.includes(word[0])) groups.push([]);
  }
  const named = await Promise.all(
    groups.filter((group) => group.length > 0).map((group) => viewOf(call.with([...shared, ...group]))),
  );
  const [first, second, third] = named;
  if (third) throw call.misuse('name at most two versions');
  if (first && second) return [first, second];
  const current = await viewOf(call.with(shared));
  if (first?.change && (current.change?.id ?? first.change.id) === first.change.id)
    return [baselineView(first.project), first];
  if (!first && !current.change) throw call.misuse('there is no current change, so name a version with -c or -delta');
  return [first ?? baselineView(current.project), current];
}

type DiffOption =
  | 'CONtext'
  | 'Unified'
  | 'Ignore_Case'
  | 'Ignore_Blank_Lines'
  | 'Ignore_All_Space'
  | 'Ignore_Space_Change'
  | 'Show_C_Function';

function diffArguments(call: Invocation<DiffOption>): string[] {
  const format = call.choice('CONtext', 'Unified');
  const lines = /^\d+$/.exec((format && call.value(format)) ?? '')?.[0] ?? '3';
  const flags = DIFF_FLAGS.flatMap(([name, flag]) => (call.flag(name) ? [flag] : []));
  return format === undefined ? flags : [...flags, format === 'Unified' ? '-U' : '-C', lines];
}

export async function aediff(call: Invocation<DiffOption | 'COMmand'>): Promise<void> {
  // The number of context lines is optional, so the parser may have taken the file's name as that value.
  const swallowed = [...call.values('CONtext'), ...call.values('Unified')].filter((word) => !/^\d*$/.test(word));
  const path = onlyPath(call, [...call.args, ...swallowed]);
  const views = await viewsOf(call);
  const direct = await Promise.all(views.map((view) => versionIn(call, view, path)));
  const uuid = direct.find(Boolean)?.file;
  if (uuid === undefined)
    throw new Problem(
      `${path} is in neither ${views[0].label} nor ${views[1].label}`,
      'See the files: aegis list project_files',
    );
  const scratch = mkdtempSync(join(tmpdir(), 'aediff-'));
  try {
    const files: string[] = [];
    const labels: string[] = [];
    for (const [index, view] of views.entries()) {
      const version = direct[index] ?? (await versionIn(call, view, path, uuid));
      const file = join(scratch, `${index}.${view.label}`, basename(path));
      mkdirSync(join(file, '..'));
      writeFileSync(file, (await version?.read()) ?? '');
      files.push(file);
      labels.push('-L', `${version?.path ?? path}\t(${view.label})`);
    }
    const command = call.value('COMmand') ?? (call.env.AE2DIFF || 'diff');
    const args = command === 'diff' ? [...diffArguments(call), ...labels, ...files] : files;
    // Another command may be interactive, so it gets the terminal.
    const { status, stdout } = spawnSync('/bin/sh', ['-c', `${command} "$@"`, 'aediff', ...args], {
      stdio: ['inherit', command === 'diff' ? 'pipe' : 'inherit', 'inherit'],
      maxBuffer: Number.POSITIVE_INFINITY,
    });
    if (stdout) call.printContents(stdout);
    // diff exits with status 1 if the files differ.
    if (status !== 0 && status !== 1)
      throw new Problem(`the command "${command}" failed`, 'Install it, or name another with -command.');
  } finally {
    rmSync(scratch, { recursive: true, force: true });
  }
}
