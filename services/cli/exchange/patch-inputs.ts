// Reads the patches of every input of a command, and puts them in order.
import type { Problem } from '../../../events/problem.js';
import { collectWithin, DEFAULT_LIMITS } from '../../../protocols/exchange/limits.js';
import {
  OnlyCoverLetter,
  type OrderedPatch,
  orderPatches,
  type Patch,
  placeText,
  type ReadPatchOptions,
  readPatches,
} from '../../../protocols/patch/index.js';
import { inputNames } from '../../command/inputs.js';
import type { Invocation } from '../../command/invocation.js';
import { namingAmong, openInput } from '../../platform/open-input.js';

export interface PatchInput {
  readonly name: string;
  readonly bytes: Buffer;
}

export interface NamedPatch extends Patch {
  /** The input that held it, and its place among the patches there. */
  readonly input: PatchInput;
  readonly index: number;
}

const MAX_NUMBERS_SHOWN = 10;

/** Holds the bytes, since standard input can be read only once. */
export async function loadPatchInputs(call: Invocation): Promise<PatchInput[]> {
  const inputs: PatchInput[] = [];
  for (const name of inputNames(call)) {
    const { bytes } = await openInput(name);
    inputs.push({ name, bytes: await collectWithin(bytes, DEFAULT_LIMITS, 'a patch') });
  }
  return inputs;
}

/** The patches in the order given. An input may be just a cover letter, so long as another holds a patch. */
export async function patchesIn(inputs: readonly PatchInput[], options: ReadPatchOptions = {}): Promise<NamedPatch[]> {
  const patches: NamedPatch[] = [];
  let coverLetter: Problem | undefined;
  for (const input of inputs) {
    const reading = readPatches([input.bytes], options).catch((error: unknown) => {
      if (!(error instanceof OnlyCoverLetter)) throw error;
      coverLetter = error;
      return [];
    });
    const found = await namingAmong(inputs.length, input.name, reading);
    for (const [index, patch] of found.entries()) patches.push({ ...patch, input, index });
  }
  if (patches.length === 0 && coverLetter) throw coverLetter;
  return patches;
}

const titleOf = ({ series, brief }: Patch) => `${series ? `patch ${placeText(series)}, ` : ''}"${brief}"`;

/** Orders the patches, and says which are left out. */
export function inSeriesOrder(call: Invocation, patches: readonly NamedPatch[]): OrderedPatch<NamedPatch>[] {
  const { ordered, doubled, superseded } = orderPatches(patches);
  for (const patch of doubled) call.say(`${titleOf(patch)} is in the input twice, and is taken once`);
  for (const patch of superseded) call.say(`${titleOf(patch)} is left out: the input holds a later version of it`);
  return ordered;
}

/** Names the patches that are missing `where` this one, or returns undefined if none are. */
export function describeGap(ordered: OrderedPatch, where: 'before' | 'after'): string | undefined {
  const { patch } = ordered;
  const missing = where === 'before' ? ordered.missingBefore : ordered.missingAfter;
  if (missing.length === 0) return undefined;
  const numbers = missing.map((index) => `${index}/${patch.series?.total}`);
  const names = numbers.length > MAX_NUMBERS_SHOWN ? `${numbers[0]} to ${numbers.at(-1)}` : numbers.join(', ');
  const lacked = missing.length === 1 ? `patch ${names}, which comes` : `patches ${names}, which come`;
  return `the input lacks ${lacked} ${where} ${titleOf(patch)}`;
}
