// Reads the blobs of a git repository, learns the hash that a site gives each, and uploads them in bounded groups.
import { createHash } from 'node:crypto';
import { type Hash, hashFromBytes } from '../../../events/hash.js';
import { collect } from '../../../protocols/collect.js';
import { GitObjects, isLfsPointer } from '../../../protocols/git/objects.js';
import type { GitChange, GitFile } from '../../../protocols/git/read-history.js';
import type { Git } from '../../../protocols/git/run-git.js';
import { type Upload, uploadOf } from '../../client/project.js';

const MAX_HELD_BYTES = 16 * 1024 * 1024;

export type SendUploads = (uploads: readonly Upload[]) => Promise<void>;

export class BlobSender {
  /** Paths that have held a Git LFS pointer. */
  readonly pointers = new Set<string>();
  private readonly hashes = new Map<string, Hash>();
  private readonly objects: GitObjects;
  private pending: Upload[] = [];
  private held = 0;

  /** `bases` has each path's current blob at the site, which is the delta base for its next version. */
  constructor(
    private readonly git: Git,
    private readonly send: SendUploads,
    private readonly bases: ReadonlyMap<string, { readonly blob: Hash }> = new Map(),
  ) {
    this.objects = new GitObjects(git);
  }

  /** For a file that `read` has seen as the new side of a change. */
  hashOf({ id }: Pick<GitFile, 'id'>): Hash {
    return this.hashes.get(id) as Hash;
  }

  /** Adds other contents to the next group. */
  add(bytes: Uint8Array, base?: Hash): Hash {
    const upload = uploadOf(bytes, base);
    this.pending.push(upload);
    this.held += bytes.length;
    return upload.hash;
  }

  /** Takes in the new side of each change. The last of them are sent only by `flush`. */
  async read(changes: readonly GitChange[]): Promise<void> {
    const { hashes } = this;
    const fresh = new Map<string, GitChange>();
    for (const change of changes) {
      const { id, mode } = change.after ?? {};
      if (id === undefined || hashes.has(id) || fresh.has(id)) continue;
      if (mode === 'submodule') hashes.set(id, this.add(Buffer.from(id)));
      else fresh.set(id, change);
    }
    for await (const { id, size, stream } of this.objects.read([...fresh.keys()])) {
      const { before, after } = fresh.get(id) as GitChange;
      if (size > MAX_HELD_BYTES) {
        hashes.set(id, await this.addLarge(id, size, stream));
        continue;
      }
      const bytes = await collect(stream);
      if (isLfsPointer(bytes)) this.pointers.add(after?.path ?? '');
      hashes.set(id, this.add(bytes, before && (hashes.get(before.id) ?? this.bases.get(before.path)?.blob)));
      if (this.held >= MAX_HELD_BYTES) await this.flush();
    }
  }

  /** Hands over the contents that have not been sent, for the caller to send. */
  take(): Upload[] {
    const uploads = this.pending;
    this.pending = [];
    this.held = 0;
    return uploads;
  }

  flush(): Promise<void> {
    return this.send(this.take());
  }

  close(): Promise<void> {
    return this.objects.close();
  }

  /** A large blob is read twice, to hash and then to upload, rather than kept in memory. */
  private async addLarge(id: string, size: number, stream: AsyncIterable<Uint8Array>): Promise<Hash> {
    const digest = createHash('sha256');
    for await (const piece of stream) digest.update(piece);
    const hash = hashFromBytes(digest.digest());
    this.pending.push({ hash, size, open: () => this.git(['cat-file', 'blob', id]) });
    return hash;
  }
}

/** Learns the hashes that a site gives the contents of these files, and sends nothing. */
export async function siteHashes(git: Git, files: readonly GitFile[]): Promise<Pick<BlobSender, 'hashOf'>> {
  const blobs = new BlobSender(git, async () => {});
  try {
    await blobs.read(files.map((after) => ({ after })));
    blobs.take();
    return blobs;
  } finally {
    await blobs.close();
  }
}
