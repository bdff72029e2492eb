// What this machine last saw of a remote: ids and names only. Without it, a sync notices fewer rewrites and deletions.
import { join } from 'node:path';
import { z } from 'zod';
import { sha256 } from '../../../../events/hash.js';
import { namesIfAny, readFileIfAny, writeState } from '../../../platform/files.js';
import type { Remote } from './remote.js';

const branchSchema = z.object({
  /** The remote's tip. */
  seen: z.string(),
  /** The latest commit that both sides had. */
  shared: z.string().optional(),
  /** The tip that a change was made for. */
  offered: z.string().optional(),
});
const memorySchema = z.object({ branches: z.array(z.tuple([z.string(), branchSchema])), tags: z.array(z.string()) });

export type BranchMemory = z.infer<typeof branchSchema>;

function read(path: string): z.infer<typeof memorySchema> {
  try {
    return memorySchema.parse(JSON.parse(String(readFileIfAny(path))));
  } catch {
    return { branches: [], tags: [] };
  }
}

export class Memory {
  readonly branches: Map<string, BranchMemory>;
  /** The tags that the remote has had. */
  readonly tags: Set<string>;
  /** The tips that were seen at the project's other remotes. */
  readonly seenElsewhere: readonly string[];
  private readonly path: string;

  constructor(directory: string, remote: Remote) {
    const own = `${sha256(remote.name).slice(0, 32)}.json`;
    this.path = join(directory, own);
    const { branches, tags } = read(this.path);
    this.branches = new Map(branches);
    this.tags = new Set(tags);
    this.seenElsewhere = namesIfAny(directory)
      .filter((name) => name.endsWith('.json') && name !== own)
      .flatMap((name) => read(join(directory, name)).branches.map(([, { seen }]) => seen));
  }

  note(branch: string, news: BranchMemory): void {
    this.branches.set(branch, { ...this.branches.get(branch), ...news });
  }

  save(): void {
    writeState(this.path, { branches: [...this.branches], tags: [...this.tags] });
  }
}
