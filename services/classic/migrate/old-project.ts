// Reads the info/ directory of an Aegis 4.25 project.

import { existsSync, readFileSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { derivedUuid } from '../../../events/derived-uuid.js';
import type { FileId } from '../../../events/ids.js';
import { pathFault } from '../../../events/paths.js';
import { messageOf, Problem } from '../../../events/problem.js';
import {
  type ChangeStateFile,
  changeStateSchema,
  type FileStateFile,
  fileStateSchema,
  readAegis5Bytes,
  type Schema,
} from '../../../protocols/aegis5/index.js';
import { pairsOf } from '../../../protocols/api/attributes.js';
import { collect } from '../../../protocols/collect.js';
import { compressionOf, decompress } from '../../../protocols/envelope/compression.js';
import { ByteReader } from '../../../protocols/exchange/byte-reader.js';
import { checkUuid } from '../../../protocols/exchange/change-set.js';
import { isPresent, namesIfAny } from '../../platform/files.js';
import { branchLabel, type Described } from './plan.js';

export type OldFile = NonNullable<FileStateFile['src']>[number] & {
  readonly file_name: string;
  readonly uuid?: FileId | undefined;
};

export interface OldChange {
  readonly number: number;
  /** Such as `change 10 of branch 1.0`. */
  readonly label: string;
  readonly state: ChangeStateFile;
  readonly files: readonly OldFile[];
  /** Paths that are not allowed in a project here, such as `.git/config`. They are left out of `files`. */
  readonly unfit: readonly string[];
  /** Set if this change is a branch, or the trunk. */
  readonly branch: OldBranch | undefined;
}

export interface OldBranch {
  readonly version: string;
  readonly fields: NonNullable<ChangeStateFile['branch']>;
  /** The directory that contains the branch's baseline. */
  readonly directory: string;
  readonly changes: ReadonlyMap<number, OldChange>;
}

export type OldBranchChange = OldChange & { readonly branch: OldBranch };

export const isBranch = (change: OldChange): change is OldBranchChange => change.branch !== undefined;

export const COPY_AGAIN = 'Copy the whole project directory again, while nobody is working in it.';

/** Aegis reserves zero for "no number", and stores branch 0 as a negative number. */
export const numberOf = (stored: number): number => Math.max(stored, 0);

export const revisionOf = (file: OldFile): string | undefined => file.edit?.revision ?? file.edit_number;
export const originRevisionOf = (file: OldFile): string | undefined =>
  file.edit_origin?.revision ?? file.edit_number_origin;

/** With compress_database, these files are compressed under their usual names. */
async function readState<Value>(schema: Schema<Value>, path: string): Promise<Value> {
  let bytes: Buffer;
  try {
    bytes = readFileSync(path);
  } catch (error) {
    throw new Problem(`cannot read ${path}: ${messageOf(error)}`, COPY_AGAIN);
  }
  const compression = compressionOf(bytes);
  if (compression !== 'none') bytes = await collect(decompress(new ByteReader([bytes]), compression));
  return readAegis5Bytes(schema, bytes, path);
}

/** The state file of each change, by its number. */
function stateFilesIn(directory: string): Map<number, string> {
  const numbered = (path: string) => namesIfAny(path).filter((name) => /^-?\d+$/.test(name));
  return new Map(
    numbered(directory).flatMap((hundred) =>
      numbered(join(directory, hundred)).map(
        (name) => [numberOf(Number(name)), join(directory, hundred, name)] as const,
      ),
    ),
  );
}

interface Place {
  readonly number: number;
  readonly label: string;
  readonly path: string;
  /** The version that the change has if it is a branch. */
  readonly version: string;
  readonly directory: string;
  readonly changesDirectory: string;
  /** Finds the local copy of a directory that the old project refers to. */
  locate(named: string): string | undefined;
}

const canHold = (path: string): boolean => pathFault(path) === undefined;

async function readChange(place: Place): Promise<OldChange> {
  const { number, label, path, version, changesDirectory, locate } = place;
  const state = await readState(changeStateSchema, path);
  const needsFiles = state.src === undefined && state.state === 'completed';
  const { src = [] } = needsFiles || isPresent(`${path}.fs`) ? await readState(fileStateSchema, `${path}.fs`) : state;
  const files: OldFile[] = [];
  const unfit: string[] = [];
  for (const { file_name = '', move, uuid, ...rest } of src)
    if (canHold(file_name))
      files.push({ ...rest, file_name, uuid: checkUuid<FileId>(uuid), ...(move && canHold(move) && { move }) });
    else unfit.push(file_name);
  const fields = state.branch;
  if (fields === undefined) return { number, label, state, files, unfit, branch: undefined };
  // aenbr can put a branch's directory anywhere.
  const named = isPresent(place.directory) ? undefined : state.development_directory;
  const directory = (named && locate(named)) || place.directory;
  const paths = stateFilesIn(changesDirectory);
  const changes = new Map<number, OldChange>();
  const listed = [...(fields.change ?? []), ...(fields.history ?? []).map((delta) => delta.change_number ?? 0)];
  for (const own of new Set(listed.map(numberOf))) {
    const ownPath = paths.get(own);
    const ownLabel = `change ${own} of ${branchLabel(version)}`;
    if (ownPath === undefined) throw new Problem(`${ownLabel} has no state file in ${changesDirectory}`, COPY_AGAIN);
    const change = await readChange({
      number: own,
      label: ownLabel,
      path: ownPath,
      changesDirectory: `${ownPath}.branch`,
      locate,
      version: version === '' ? String(own) : `${version}.${own}`,
      directory: join(directory, `branch.${own}`),
    });
    changes.set(own, change);
  }
  return { number, label: branchLabel(version), state, files, unfit, branch: { version, fields, directory, changes } };
}

/** In early projects, the configuration file is known only by its name. */
function markConfiguration(trunk: OldChange): void {
  const files = allChanges(trunk).flatMap((change) => change.files);
  if (files.some(({ usage }) => usage === 'config')) return;
  const name = files.some(({ file_name }) => file_name === 'aegis.conf') ? 'aegis.conf' : 'config';
  for (const file of files) if (file.file_name === name) file.usage = 'config';
}

/** Lists the places where a copy of a development or branch directory may be. */
export const placesOf = (named: string, directory: string, workAreas: readonly string[]): string[] => [
  ...[...workAreas, directory, dirname(directory)].map((parent) => join(parent, basename(named))),
  resolve(directory, named),
];

export async function readOldProject(directory: string, workAreas: readonly string[]): Promise<OldBranchChange> {
  const path = join(directory, 'info/trunk');
  const trunk = isPresent(path)
    ? await readChange({
        number: 0,
        label: '',
        path,
        version: '',
        directory,
        changesDirectory: join(directory, 'info/change'),
        locate: (named) => placesOf(named, directory, workAreas).find((place) => existsSync(place)),
      })
    : undefined;
  if (trunk !== undefined && isBranch(trunk)) {
    markConfiguration(trunk);
    return trunk;
  }
  throw new Problem(
    `${directory} has no trunk in info/trunk`,
    'If the project is older than branches, open it once with Aegis 4.25, which converts it. Then copy it again.',
  );
}

/** A change, and every change below it. */
export const allChanges = (top: OldChange): OldChange[] => [
  top,
  ...[...(top.branch?.changes.values() ?? [])].flatMap(allChanges),
];

export function describe({ number, label, state }: OldChange): Described {
  const { brief_description: brief = '', description = brief, cause = 'internal_enhancement', history = [] } = state;
  const previous = state.version_previous ? [{ name: 'version_previous', value: state.version_previous }] : [];
  return {
    uuid: checkUuid(state.uuid) ?? derivedUuid('migrated-change', label, history[0]?.when ?? 0),
    number,
    brief,
    description,
    cause,
    attributes: pairsOf([...(state.attribute ?? []).filter(({ name }) => name), ...previous]),
    exemptions: {
      test: state.test_exempt ?? false,
      baseline: state.test_baseline_exempt ?? false,
      regression: state.regression_test_exempt ?? !cause.endsWith('_improvement'),
    },
    architectures: state.architecture?.length ? state.architecture : undefined,
    past: history.map(({ what = 'new_change', when = 0, who = '', why }) => ({ what, time: when * 1000, who, why })),
  };
}
