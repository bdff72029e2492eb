// Puts a backup into a home whose site is stopped: the whole site, or one project's log to repair it.
import { existsSync, mkdirSync, renameSync } from 'node:fs';
import { dirname } from 'node:path';
import type { z } from 'zod';
import type { ProjectCommand } from '../../events/commands/project.js';
import { treeHeadOf } from '../../events/log/rows.js';
import { Problem } from '../../events/problem.js';
import { keyPairFromSeed } from '../../events/signing.js';
import { projects } from '../../events/site/rows.js';
import { writeState } from '../home/files.js';
import type { Home } from '../home/home.js';
import { readSealed, verifySealed } from '../home/sealed-file.js';
import { streamsOf } from '../log/open-log.js';
import { Stream } from '../log/stream.js';
import { record } from './accounts.js';
import { backupHead, backupPart, decodePart } from './backup.js';
import { lockHome } from './lock.js';
import { type Cleanup, openSite } from './serve.js';
import type { Site } from './site.js';

type Head = z.infer<typeof backupHead>;

export interface Restoring {
  readonly file: string;
  readonly project: string | undefined;
  readonly nats: string | undefined;
  readonly say: (line: string) => void;
}

export async function checkBackup(home: Home, { file, project }: Restoring): Promise<Head> {
  await verifySealed(file, 'backup');
  let head: Head | undefined;
  for await (const part of readSealed(file)) {
    head = decodePart(backupHead, part);
    break;
  }
  if (head === undefined) throw new Problem(`${file} is empty`, 'Use another copy.');
  if (project === undefined) return head;
  const own = home.settings && keyPairFromSeed(home.seed('site.key')).publicKey;
  const logs = head.logs.filter(({ name, site, hidden }) => name === project && site === own && !hidden);
  if (logs.length === 0)
    throw new Problem(
      `${file} holds no log of this site under the name "${project}"`,
      "Use a backup of this site or of its mirror, with the project's name there.",
    );
  return { ...head, logs };
}

/** Nothing is deleted: what the backup replaces is moved to a directory of its own. */
function setAside(home: Home, paths: readonly string[]): string | undefined {
  const aside = home.path(`replaced-${new Date().toISOString().replace(/[:.]/g, '-')}`);
  const present = paths.filter((path) => existsSync(home.path(path)));
  for (const path of present) {
    mkdirSync(dirname(`${aside}/${path}`), { recursive: true, mode: 0o700 });
    renameSync(home.path(path), `${aside}/${path}`);
  }
  return present.length > 0 ? aside : undefined;
}

async function load(site: Site, file: string, { logs }: Head): Promise<void> {
  const streams = logs.flatMap(({ id }) => streamsOf(site.placeOf(id)));
  for (const stream of streams) {
    if ((await stream.state())?.last)
      throw new Problem(
        `the NATS server still has the stream ${stream.name}`,
        'Restore into an empty one, or delete that stream once you have a copy of it.',
      );
  }
  for (const stream of streams) await stream.create();
  let first = true;
  for await (const bytes of readSealed(file)) {
    const part = first ? undefined : decodePart(backupPart, bytes);
    first = false;
    if (part && logs.some(({ id }) => id === part.log))
      await new Stream(site.parts.broker, part.stream, part.log).append(part.data);
  }
  for (const { id, name, size, root } of logs) {
    const log = await site.log<ProjectCommand>(id, name ?? "the site's directory");
    if (log.journal.damage) throw log.journal.damage;
    if (log.size !== size || treeHeadOf(log.snapshot().state, size).root !== root)
      throw new Problem(`the log of ${name ?? 'the site'} in ${file} is not whole`, 'Use another backup.');
    if (name !== null && !log.isMirror) await record(log, { type: 'MarkRestore', size, root });
  }
}

/** Gives the directory that holds what was replaced. */
export async function restore(
  home: Home,
  head: Head,
  { file, project, nats, say }: Restoring,
): Promise<string | undefined> {
  mkdirSync(home.directory, { recursive: true, mode: 0o700 });
  const unlock = await lockHome(home);
  if (unlock === undefined) throw new Problem('a site is running in this home', 'Stop it first: aegis site stop');
  const cleanups: Cleanup[] = [unlock];
  try {
    const id = head.logs[0]?.id ?? '';
    const broker = nats ?? home.settings?.nats;
    const streams = ['LOG', 'PACKS'].map((kind) => `nats/jetstream/$G/streams/AEGIS_${kind}_${id}`);
    const whole = ['site.key', 'site.json', 'nats', 'projections', 'checkpoints', 'acknowledged'];
    const aside = setAside(
      home,
      project === undefined ? whole : [...streams, `projections/${id}`, `checkpoints/${id}`],
    );
    if (project === undefined) {
      writeState(home.path('site.key'), { seed: head.seed }, { durable: true });
      writeState(home.path('site.json'), { ...head.settings, nats: broker }, { durable: true });
    }
    const { site } = await openSite(home, { exitWhenIdle: false, say }, cleanups);
    await load(site, file, head);
    if (project !== undefined) await afterRepair(site, id, project);
    return aside;
  } finally {
    for (const cleanup of cleanups.reverse()) await cleanup();
  }
}

/** The log may have lost what peers sent, while the directory still says that it came. */
async function afterRepair(site: Site, project: string, label: string): Promise<void> {
  const directory = await site.directory();
  if (!projects.get(directory.snapshot().state, project))
    await record(directory, { type: 'RegisterProject', project, label, by: 'site' });
  for (const link of await site.peers.links(project))
    await record(directory, { type: 'RewindPeer', project, site: link.site, accepted: false, by: 'site' });
}
