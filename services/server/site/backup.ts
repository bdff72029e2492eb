// Saves a running site in one file: its key, its settings, and the messages of every stream as they are stored.

import { z } from 'zod';
import { hash, list, logId, publicKey } from '../../../events/commands/parts.js';
import { identity, treeHeadOf } from '../../../events/log/rows.js';
import { PackedFormat } from '../../../events/message-pack.js';
import { Problem } from '../../../events/problem.js';
import { type ProjectEntry, projects } from '../../../events/site/rows.js';
import { bytes } from '../../../protocols/replication/messages.js';
import { writeSealed } from '../../platform/sealed-file.js';
import type { Log } from '../../storage/log/log.js';
import type { SiteIdentity, SiteLogs, SiteSecret, SiteStorage } from './site.js';

const headSchema = z.object({
  seed: hash,
  settings: z.object({
    id: logId,
    name: z.string(),
    host: z.string(),
    port: z.int(),
    tls: z.boolean().optional(),
    url: z.string().optional(),
  }),
  /** The site's own log comes first, and has no name. */
  logs: list(
    z.object({
      id: logId,
      name: z.string().nullable(),
      site: publicKey,
      size: z.int(),
      root: hash,
      hidden: z.boolean(),
    }),
    1_000_000,
  ),
});
const partSchema = z.object({ log: logId, stream: z.enum(['log', 'packs']), data: bytes });

export type BackupHead = z.infer<typeof headSchema>;

export const BACKUP_HEAD = new PackedFormat('the backup', { 1: (value) => headSchema.parse(value) });
export const BACKUP_PART = new PackedFormat('the backup', { 1: (value) => partSchema.parse(value) });

export async function writeBackup(
  site: SiteIdentity & SiteSecret & SiteLogs & SiteStorage,
  file: string,
): Promise<{ logs: number; bytes: number }> {
  const { key, seed, home } = site;
  // Snapshot the directory first, so that no peer position in it is ahead of a project's log.
  const directory = await site.directory();
  const endOf = (log: Log<unknown>, name: string | null, hidden: boolean) => {
    if (log.journal.damage)
      throw new Problem(`${name ?? 'the directory'}: ${log.journal.damage.message}`, ...log.journal.damage.hints);
    const { state } = log.snapshot();
    const head = {
      id: log.id,
      name,
      hidden,
      site: identity.get(state)?.site ?? key.publicKey,
      ...treeHeadOf(state, log.size),
    };
    return { log, messages: log.messages, head };
  };
  const ends = [endOf(directory as Log<unknown>, null, false)];
  const snapshot = directory.snapshot();
  for await (const [, { id, label, hidden }] of snapshot.rows<ProjectEntry>({ prefix: projects.prefix() }))
    ends.push(endOf(await site.log(id, `project "${label}"`), label, hidden));

  async function* parts(): AsyncGenerator<Uint8Array> {
    // Omit the NATS URL: it may contain a password, and is specific to this machine.
    const { nats, ...settings } = home.settings ?? site.settings;
    yield BACKUP_HEAD.encode({ seed: seed.toString('hex'), settings, logs: ends.map(({ head }) => head) });
    for (const { log, messages } of ends) {
      const { packs } = log.content;
      // A concurrent erasure writes new packs before it deletes old ones, so re-read the end until it stops moving.
      const lastPack = async (): Promise<number> => (await packs.state())?.last ?? 0;
      let done = 0;
      let last = await lastPack();
      while (done < last) {
        let holes = false;
        for await (const [, data] of packs.read(done + 1, last)) {
          holes ||= data === undefined;
          if (data) yield BACKUP_PART.encode({ log: log.id, stream: 'packs', data });
        }
        if (!holes) break;
        done = last;
        last = await lastPack();
      }
      for await (const [, data] of log.stream.read(1, messages)) {
        if (data === undefined)
          throw new Problem('a log has a hole, so no backup was written', 'Find it: aegis site rebuild');
        yield BACKUP_PART.encode({ log: log.id, stream: 'log', data });
      }
    }
  }
  return { logs: ends.length, bytes: await writeSealed(file, 'backup', key, parts()) };
}
