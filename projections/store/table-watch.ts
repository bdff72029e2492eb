// Notices a change to LevelDB's table files while it is open. It never changes one itself, and does not verify what it
// reads: it would skip keys without a word, or end the process if the file had shrunk.
import { statSync } from 'node:fs';
import { join } from 'node:path';

export class TableWatch {
  private readonly written = new Map<string, number>();
  private readonly directory: string;

  constructor(directory: string) {
    this.directory = directory;
  }

  forget(): void {
    this.written.clear();
  }

  /** Throws if a table differs from LevelDB's account of it, or was written since it was first seen. */
  check(db: object): void {
    const tables = (db as { getProperty(name: string): string }).getProperty('leveldb.sstables');
    for (const [, number = '', size] of tables.matchAll(/^ (\d+):(\d+)\[/gm)) {
      // A compaction may have just removed it.
      const found = statSync(join(this.directory, `${number.padStart(6, '0')}.ldb`), { throwIfNoEntry: false });
      if (found === undefined) continue;
      if (found.size !== Number(size) || found.mtimeMs !== (this.written.get(number) ?? found.mtimeMs))
        throw new Error(`table ${number} has changed`);
      this.written.set(number, found.mtimeMs);
    }
  }
}
