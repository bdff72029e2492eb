// Gets the contents of every completed change out of an old project's history/ directory.
import { spawnSync } from 'node:child_process';
import { existsSync, mkdtempSync, readdirSync, readFileSync, rmSync, statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, dirname, join } from 'node:path';
import type { FileId } from '../../../events/ids.js';
import { Problem } from '../../../events/problem.js';
import { archivePath } from '../../../protocols/aedist/index.js';
import { expand, type Substitutions, textSubstitutions } from '../../../protocols/aesub/index.js';
import { shown } from '../../../protocols/exchange/path-checks.js';
import { hasKeywords, parseRcs, rcsTexts } from '../../../protocols/rcs/index.js';
import { programPath } from '../../client/launch.js';
import type { Upload } from '../../client/project.js';
import { Progress } from '../../platform/progress.js';
import type { Spool } from '../../receive/spool.js';
import {
  allChanges,
  COPY_AGAIN,
  isBranch,
  type OldBranchChange,
  type OldChange,
  type OldFile,
  revisionOf,
} from './old-project.js';

interface Wanted {
  readonly file: OldFile;
  readonly change: OldChange;
  readonly revision: string;
  /** The history file's path, without the history tool's prefix or suffix. */
  readonly history: string;
  /** The history_get_command that was configured when this version was stored. */
  readonly command: string;
}

const hasHistory = ({ action, usage }: OldFile): boolean =>
  (action === 'create' || action === 'modify') && usage !== 'build';

const namesIn = (directory: string): string[] =>
  statSync(directory, { throwIfNoEntry: false })?.isDirectory()
    ? readdirSync(directory, { recursive: true, encoding: 'utf8' })
    : [];

/** Aegis alters the first character of some history file names, so look for the name on disk. */
function historyByUuid(top: string, uuid: FileId): string | undefined {
  const directory = join(top, dirname(archivePath(uuid)));
  const pattern = new RegExp(`\\w${uuid.slice(-5)}`);
  const name = namesIn(directory).flatMap((each) => pattern.exec(basename(each)) ?? [])[0];
  return name && join(directory, name);
}

const RCS_NAMES = [(name: string) => `${name},v`, (name: string) => `RCS/${name},v`];
const TOOL_NAMES = [
  ...RCS_NAMES,
  ...['', 's.', 'SCCS/s.'].map((start) => (name: string) => start + name),
  (name: string) => `${name}.e`,
];

const storedAs = (history: string, forms: typeof TOOL_NAMES): string | undefined =>
  forms.map((form) => join(dirname(history), form(basename(history)))).find((path) => existsSync(path));

/** Lists the versions to extract. `commandOf` supplies the command for a change that does not record its own. */
export async function wantedFrom(
  trunk: OldBranchChange,
  commandOf: (branch: OldBranchChange) => Promise<string>,
): Promise<Wanted[]> {
  const top = join(trunk.branch.directory, 'history');
  const byUuid = new Map<string, string | undefined>();
  const paths = new Map<string, Set<string>>();
  const everything = allChanges(trunk);
  for (const { uuid, file_name } of everything.flatMap(({ files }) => files))
    if (uuid) paths.set(uuid, new Set([...(paths.get(uuid) ?? []), file_name]));
  const historyOf = ({ uuid, file_name }: OldFile): string => {
    if (uuid && !byUuid.has(uuid)) byUuid.set(uuid, historyByUuid(top, uuid));
    // A file that predates UUIDs has its history under its current name, or an earlier one.
    const named = [file_name, ...(paths.get(uuid ?? '') ?? [])].map((path) => join(top, path));
    return byUuid.get(uuid ?? '') ?? named.find((path) => storedAs(path, TOOL_NAMES)) ?? join(top, file_name);
  };
  const wanted: Wanted[] = [];
  for (const branch of everything.filter(isBranch)) {
    let usual: string | undefined;
    for (const change of branch.branch.changes.values()) {
      if (change.state.state !== 'completed' || isBranch(change)) continue;
      let command = change.state.attribute?.find(({ name }) => name === 'aegis:history_get_command')?.value;
      for (const file of change.files.filter(hasHistory)) {
        const revision = revisionOf(file);
        if (revision === undefined)
          throw new Problem(`${change.label} names no revision of ${shown(file.file_name)}`, COPY_AGAIN);
        if (command === undefined) {
          usual ??= await commandOf(branch);
          command = usual;
        }
        wanted.push({ file, change, revision, history: historyOf(file), command });
      }
    }
  }
  return wanted;
}

/**
 * Whether a command is a plain `co`. If so, the RCS file can be read directly, which avoids a process for each version.
 */
function isPlainCheckOut(command: string): boolean {
  const bare = command.replace(/\$\{quote\s+|["'{}]/gi, '').trim();
  return /^co(\s+(-[qp]|-k[ob]|-[rpu]\$e(dit)?))+\s+\$h(ist(ory)?)?(,v)?\s*>\s*\$o(ut(put)?)?$/i.test(bare);
}

function decoded(bytes: Buffer, { edit }: OldFile): Buffer {
  if (edit?.encoding === 'base64') return Buffer.from(bytes.toString('latin1'), 'base64');
  if (edit?.encoding !== 'quoted_printable') return bytes;
  const byteOf = (_: string, hex?: string) => (hex === undefined ? '' : String.fromCharCode(Number.parseInt(hex, 16)));
  return Buffer.from(bytes.toString('latin1').replace(/=([0-9A-Fa-f]{2})|=[ \t]*\n/g, byteOf), 'latin1');
}

export interface HistoryOptions {
  readonly directory: string;
  readonly project: string;
  readonly env: NodeJS.ProcessEnv;
  readonly spool: Spool;
}

const isPlainWord = (text: string): boolean => /^[\w@%+=:,./-]+$/.test(text);

/** Whether a command has `${quote}` around every name that it is given. */
async function quotesNames(command: string, substitutions: Substitutions): Promise<boolean> {
  const marked = { ...substitutions, History: '/\0/\0', Edit: '\0', History_Directory: '/\0', QUote: () => '' };
  return !(await expand(command, marked)).includes('\0');
}

async function runGet(wanted: Wanted, { directory, project, env }: HistoryOptions, scratch: string): Promise<Buffer> {
  const { file, change, revision, history, command } = wanted;
  const what = `revision ${shown(revision)} of ${shown(file.file_name)}, for ${change.label}`;
  const top = join(directory, 'history');
  const output = join(scratch, 'output');
  const bin = dirname(programPath('aegis'));
  const values = { History: history, Edit: revision, Output: output, History_Directory: top, Project: project };
  const substitutions = {
    ...textSubstitutions({ now: () => new Date() }),
    ...values,
    SHell: '/bin/sh',
    BINary_DIRectory: bin,
  };
  const odd = [history, revision].find((value) => !isPlainWord(value));
  if (odd !== undefined && !(await quotesNames(command, substitutions)))
    throw new Problem(
      `cannot get ${what}: the history command would hand ${shown(odd)} to the shell unquoted`,
      'Give one that quotes it, with --history-command.',
    );
  const text = await expand(command, substitutions);
  rmSync(output, { force: true });
  const { status, stderr, error } = spawnSync('/bin/sh', ['-ec', text], {
    cwd: top,
    env: { ...env, PATH: `${env.PATH ?? '/usr/bin:/bin'}:${bin}` },
    stdio: ['ignore', 'ignore', 'pipe'],
  });
  if (status === 0 && existsSync(output)) return readFileSync(output);
  const said = error?.message ?? (stderr.toString().trim().split('\n').at(-1) || 'it wrote no file');
  throw new Problem(
    `cannot get ${what}: ${said}`,
    `The command was: ${text}`,
    status === 127 ? 'Install that history tool on this machine.' : COPY_AGAIN,
    'Another command can be given with --history-command.',
  );
}

export async function readHistory(all: readonly Wanted[], options: HistoryOptions): Promise<Map<OldFile, Upload>> {
  const top = join(options.directory, 'history');
  if (all.length > 0 && !existsSync(top)) throw new Problem(`there is no directory ${top}`, COPY_AGAIN);
  const groups = new Map<string, Map<string, Wanted[]>>();
  for (const wanted of all) {
    const key = `${wanted.history}\0${wanted.command}`;
    const group = groups.get(key) ?? new Map<string, Wanted[]>();
    group.set(wanted.revision, [...(group.get(wanted.revision) ?? []), wanted]);
    groups.set(key, group);
  }
  const contents = new Map<OldFile, Upload>();
  const progress = new Progress('Reading history', all.length);
  const scratch = mkdtempSync(join(tmpdir(), 'aegis-history-'));
  const keep = async (askers: readonly Wanted[], bytes: Buffer): Promise<void> => {
    for (const { file } of askers) contents.set(file, await options.spool.keep(decoded(bytes, file)));
    progress.step(askers.length);
  };
  try {
    for (const [key, group] of groups) {
      const [history = '', command = ''] = key.split('\0');
      const path = isPlainCheckOut(command) ? storedAs(history, RCS_NAMES) : undefined;
      const rcs = path === undefined ? undefined : parseRcs(readFileSync(path), path);
      const expands = !/^[ob]$/.test(rcs?.expand ?? '') && !/\s-k[ob]\s/.test(command);
      for (const [revision, text] of rcs ? rcsTexts(rcs, new Set(group.keys())) : []) {
        if (expands && hasKeywords(text)) continue;
        await keep(group.get(revision) ?? [], text);
        group.delete(revision);
      }
      for (const askers of group.values()) if (askers[0]) await keep(askers, await runGet(askers[0], options, scratch));
    }
    return contents;
  } finally {
    progress.end();
    rmSync(scratch, { recursive: true, force: true });
  }
}
