// A change as the formats of Aegis describe it, and its text in aecstate(5) syntax.
import { compareAsBytes } from '../../events/byte-text.js';
import type { FileId, Uuid } from '../../events/ids.js';
import { isUuid } from '../../events/ids.js';
import type { Action, Attribute, Cause, Mode, Usage } from '../../events/model/types.js';
import { type ChangeStateFile, changeStateSchema, readAegis5Bytes, writeAegis5 } from '../aegis5/index.js';
import { checkFileCount, damaged, type Limits } from './limits.js';
import { checkPath, checkPathsTogether, shown } from './path-checks.js';

export interface SentChange {
  readonly brief: string;
  readonly description: string;
  readonly cause: Cause;
  readonly testExempt: boolean;
  readonly baselineExempt: boolean;
  readonly regressionExempt: boolean;
  readonly attributes: readonly Attribute[];
  readonly uuid?: Uuid;
}

/** A rename is two of these with one `uuid`: a `create` and a `remove`, each naming the other in `move`. */
export interface SentFile {
  readonly path: string;
  readonly action: Action;
  readonly usage: Usage;
  readonly mode: Mode;
  readonly attributes: readonly Attribute[];
  readonly uuid?: FileId;
  readonly move?: string;
}

// Aegis 4.25 has no links or submodules. It preserves this attribute, and sees a plain file that contains the target.
const MODE_ATTRIBUTE = 'aegis:file-mode';

export const hasContent = ({ action }: SentFile) => action === 'create' || action === 'modify' || action === 'insulate';

export function sortedByPath<File extends { readonly path: string }>(files: readonly File[]): File[] {
  return files.toSorted((left, right) => compareAsBytes(left.path, right.path));
}

export function checkUuid<Id extends Uuid = Uuid>(uuid: string | undefined): Id | undefined {
  if (!uuid) return undefined;
  const lowerCase = uuid.toLowerCase();
  if (!isUuid<Id>(lowerCase)) throw damaged(`the change set has ${shown(uuid)} where a UUID belongs`);
  return lowerCase;
}

export function checkSentFiles(files: readonly SentFile[], limits: Limits): void {
  checkFileCount(files.length, limits);
  for (const { path, move } of files) {
    checkPath(path);
    if (move !== undefined) checkPath(move);
  }
  checkPathsTogether(files.filter(hasContent));
}

export function attributesWithMode({ mode, attributes }: SentFile): readonly Attribute[] {
  return mode === 'symlink' || mode === 'submodule' ? [...attributes, [MODE_ATTRIBUTE, mode]] : attributes;
}

export function takeMode(all: readonly Attribute[], executable: boolean): Pick<SentFile, 'mode' | 'attributes'> {
  const named = all.find(([name]) => name === MODE_ATTRIBUTE)?.[1];
  const mode = named === 'symlink' || named === 'submodule' ? named : executable ? 'executable' : 'plain';
  return { mode, attributes: all.filter(([name]) => name !== MODE_ATTRIBUTE) };
}

const toPairs = (list: ChangeStateFile['attribute'] = []) =>
  list.map(({ name = '', value = '' }): Attribute => [name, value]);
const fromPairs = (pairs: readonly Attribute[]) =>
  pairs.length > 0 ? pairs.map(([name, value]) => ({ name, value })) : undefined;

export function readChangeSet(bytes: Uint8Array, name: string, limits: Limits) {
  const state = readAegis5Bytes(changeStateSchema, bytes, name);
  const files = (state.src ?? []).map((entry): SentFile => {
    const { file_name: path, action, usage = 'source' } = entry;
    if (path === undefined || action === undefined) throw damaged(`${name} lists a file with no name or no action`);
    const mode = takeMode(toPairs(entry.attribute), entry.executable ?? false);
    return { path, action, usage, ...mode, uuid: checkUuid(entry.uuid), move: entry.move };
  });
  checkSentFiles(files, limits);
  const change: SentChange = {
    brief: state.brief_description ?? '',
    description: state.description ?? '',
    cause: state.cause ?? 'internal_enhancement',
    testExempt: state.test_exempt ?? false,
    baselineExempt: state.test_baseline_exempt ?? false,
    regressionExempt: state.regression_test_exempt ?? false,
    attributes: toPairs(state.attribute),
    uuid: checkUuid(state.uuid),
  };
  return { change, files };
}

/** `oldest` leaves out every field that an early Aegis would refuse as unknown. */
export function writeChangeSet(change: SentChange, files: readonly SentFile[], oldest = false): Buffer {
  const state: ChangeStateFile = {
    brief_description: change.brief,
    description: change.description,
    cause: change.cause,
    test_exempt: change.testExempt,
    test_baseline_exempt: change.baselineExempt,
    regression_test_exempt: change.regressionExempt,
    state: 'awaiting_development',
    ...(!oldest && { attribute: fromPairs(change.attributes), uuid: change.uuid }),
    src: files.map((file) => ({
      file_name: file.path,
      action: file.action,
      usage: oldest && file.usage === 'config' ? 'source' : file.usage,
      move: file.move,
      ...(!oldest && {
        uuid: file.uuid,
        executable: file.mode === 'executable' || undefined,
        attribute: fromPairs(attributesWithMode(file)),
      }),
    })),
  };
  return Buffer.from(writeAegis5(changeStateSchema, state, { asciiOnly: true }));
}
