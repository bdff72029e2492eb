// Reads the changes in an input of any format.
import { basename } from 'node:path';
import { readPackages } from '../../protocols/aedist/index.js';
import type { ByteSource } from '../../protocols/exchange/byte-reader.js';
import { readPatches } from '../../protocols/patch/index.js';
import { readRevmls } from '../../protocols/revml/index.js';
import type { Project } from '../client/project.js';
import { shownName } from '../platform/open-input.js';
import { configOfTree, filesIn, specOf } from '../reader/trees.js';
import { type ArchiveChoices, readArchive } from './from-archive.js';
import { incomingOfPackage, type PackageChoices } from './from-package.js';
import { incomingOfPatch } from './from-patch.js';
import type { Incoming } from './incoming.js';
import type { Spool } from './spool.js';

/** How an input is read. It is plain data, so that it can be kept with the input. */
export interface Reading {
  readonly format: 'package' | 'revml' | 'patch' | 'archive';
  /** What to call the input in a description. */
  readonly name: string;
  readonly choices: ArchiveChoices & PackageChoices;
}

/** One change of an input. */
export interface Parcel {
  readonly incoming: Incoming;
  readonly reading: Reading;
  /** Its place among the changes that `readInput` finds there. */
  readonly index: number;
  /** The whole input again, which is kept if the change must wait. */
  readonly copy: () => Iterable<Uint8Array>;
}

export const describeInput = (name = '-'): string => (name === '-' ? 'standard input' : basename(shownName(name)));

/** A package needs no project to be read, and names its own. */
export async function readPackageInput(
  source: ByteSource,
  { format, choices }: Reading,
  spool: Spool,
): Promise<Incoming[]> {
  const packages = await (format === 'revml' ? readRevmls : readPackages)(source, spool.store);
  return packages.map((sent) => incomingOfPackage(sent, choices));
}

/** `root` is the tree that the input is for. */
export async function readInput(
  source: ByteSource,
  reading: Reading,
  { spool, project, root }: { spool: Spool; project: Project; root: string },
): Promise<Incoming[]> {
  const { format, name, choices } = reading;
  if (format === 'archive')
    return [await readArchive(source, name, { spool, choices, config: await configOfTree(project, specOf(root)) })];
  if (format !== 'patch') return readPackageInput(source, reading, spool);
  const tree = await filesIn(project, specOf(root));
  const patches = await readPatches(source, { ...choices, exists: (path) => tree.has(path) });
  return patches.map((patch) => incomingOfPatch(patch, name));
}
