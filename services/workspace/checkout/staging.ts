// Writes the files that a checkout will put in place to the staging directory. No file of the work area changes yet.

import { closeSync, mkdirSync, openSync, symlinkSync, writeFileSync } from 'node:fs';
import type { Project } from '../../client/project.js';
import { Progress } from '../../platform/progress.js';
import type { Area } from '../area/area.js';
import { convertLineEnds } from '../area/convert-line-ends.js';
import { fullPath, permissionsFor, piecesOf } from '../area/disk.js';
import type { Attributes } from '../area/git/attributes.js';
import { copyExactly, mirrorFile } from '../area/mirror-file.js';
import type { Source } from '../area/wanted.js';
import { attributesAfter } from './attributes.js';
import { stagedPath } from './journal.js';
import type { PlannedStep } from './plan.js';

type Body = AsyncIterable<Uint8Array> | Iterable<Uint8Array>;

interface Write {
  readonly path: string;
  readonly source: Source;
  /** The staged file, as a path in the work area and as a full path. */
  readonly name: string;
  readonly staged: string | Buffer;
}

async function writeStaged({ directory }: Area, { path, source, staged }: Write, body: Body): Promise<void> {
  if (source.mode === 'symlink') {
    const pieces: Uint8Array[] = [];
    for await (const piece of body) pieces.push(piece);
    return symlinkSync(Buffer.concat(pieces), staged);
  }
  const file = openSync(staged, 'wx', permissionsFor(directory, path, source.mode));
  try {
    for await (const piece of body) writeFileSync(file, piece);
  } finally {
    closeSync(file);
  }
}

/** Turns staged copies of recorded contents into what git would check out. */
async function applyAttributes(
  { directory, state }: Area,
  attributes: Attributes,
  writes: readonly Write[],
): Promise<void> {
  const files = writes.filter(({ source }) => source.mode === 'plain' || source.mode === 'executable');
  // A baseline or integration directory holds the project exactly as it was recorded and reviewed.
  if (state.kind === 'development') {
    const { refuseUnsupported } = await import('../area/git/unsupported.js');
    const staged = files.map(({ path, name }) => ({ path, pieces: () => piecesOf(directory, name) }));
    refuseUnsupported(attributes, staged, 'write');
  }
  for (const { path, name } of files) convertLineEnds(directory, name, attributes.lineEnds(path));
}

/** Stages each step's file under the step's index, and returns the paths whose contents have been erased. */
export async function stage(area: Area, project: Project, planned: readonly PlannedStep[]): Promise<Set<string>> {
  const steps =
    area.state.clone && project.isOffline
      ? (await import('./git-contents.js')).withContentsFromGit(area, planned)
      : planned;
  const writes = steps.flatMap(({ path, write }, index): Write[] =>
    write
      ? [{ path, source: write, name: stagedPath(index), staged: fullPath(area.directory, stagedPath(index)) }]
      : [],
  );
  const progress = new Progress('Writing files', writes.length);
  const remote: Write[] = [];
  const given = writes.filter(({ source }) => source.bytes);
  const replacing = new Set(steps.filter(({ seen }) => seen !== undefined).map(({ path }) => path));
  for (const write of writes) {
    const { path, source, staged } = write;
    if (source.mode === 'submodule') mkdirSync(staged);
    else if (source.bytes) await writeStaged(area, write, [source.bytes]);
    else if (source.copyOf) copyExactly(fullPath(source.copyOf.directory, source.copyOf.path), staged);
    else if (source.from) mirrorFile(source.from, path, staged, { keepTime: !replacing.has(path) });
    else remote.push(write);
  }
  const erased = new Set<string>();
  let index = 0;
  for await (const { size, body } of project.fetch(remote.map(({ source }) => source.blob))) {
    const write = remote[index] as Write;
    index += 1;
    if (size === undefined) erased.add(write.path);
    else await writeStaged(area, write, body);
    progress.step();
  }
  progress.end();
  const fetched = remote.filter(({ path }) => !erased.has(path));
  await applyAttributes(area, await attributesAfter(area, project, steps), [...given, ...fetched]);
  return erased;
}
