// Writes the files that a checkout will put in place to the staging directory. No file of the work area changes yet.
import { closeSync, mkdirSync, openSync, symlinkSync, writeFileSync } from 'node:fs';
import type { Project } from '../client/project.js';
import { Progress } from '../platform/progress.js';
import type { Area } from './area.js';
import type { PlannedStep, Source } from './checkout-plan.js';
import { fullPath, permissionsFor } from './disk.js';
import { stagedPath } from './journal.js';
import { copyExactly, mirrorFile } from './mirror-file.js';

type Body = AsyncIterable<Uint8Array> | Iterable<Uint8Array>;

interface Write {
  readonly path: string;
  readonly source: Source;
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

/** Stages each step's file under the step's index, and returns the paths whose contents have been erased. */
export async function stage(area: Area, project: Project, steps: readonly PlannedStep[]): Promise<Set<string>> {
  const writes = steps.flatMap(({ path, write }, index): Write[] =>
    write ? [{ path, source: write, staged: fullPath(area.directory, stagedPath(index)) }] : [],
  );
  const progress = new Progress('Writing files', writes.length);
  const remote: Write[] = [];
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
  return erased;
}
