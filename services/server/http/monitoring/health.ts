// The health check: whether a write would succeed now, and if not, why. It is unauthenticated, so responses never name
// a project, person or path.

import { rm, statfs, writeFile } from 'node:fs/promises';
import { setTimeout as sleep } from 'node:timers/promises';
import { codeOf } from '../../../../events/problem.js';
import type { ErrorBody } from '../../../../protocols/api/wire.js';
import { sayFault } from '../../site/say.js';
import type { SiteIdentity, SiteStorage } from '../../site/site.js';
import { natsTrouble } from './nats-health.js';

const ANSWER_WITHIN_MS = 3000;
const KEPT_FOR_MS = 1000;
/** The size of one JetStream block file. */
const MIN_FREE_BYTES = 8 * 1024 * 1024;
const TRIAL_BYTES = 4096;

const DISK_FULL: ErrorBody = { error: 'the disk is full', hints: ["Free some space on the disk of the site's home."] };
const TOO_SLOW: ErrorBody = { error: 'the disk or NATS does not answer in time', hints: ['Check both.'] };

async function diskTrouble({ home, broker }: SiteStorage): Promise<ErrorBody | undefined> {
  try {
    for (const directory of broker.shared ? [home.directory] : [home.directory, home.path('nats', 'jetstream')]) {
      const { bavail, bsize } = await statfs(directory);
      if (bavail * bsize < MIN_FREE_BYTES) return DISK_FULL;
    }
    // Only a real write detects an exceeded quota, a lack of inodes or a read-only disk.
    const trial = home.path('health.tmp');
    await writeFile(trial, Buffer.alloc(TRIAL_BYTES), { mode: 0o600 }).finally(() => rm(trial, { force: true }));
    return undefined;
  } catch (error) {
    if (codeOf(error) === 'ENOSPC') return DISK_FULL;
    return {
      error: `the disk takes no write: ${codeOf(error)}`,
      hints: ["Check the disk and quota of the site's home."],
    };
  }
}

async function troubleOf(site: SiteIdentity & SiteStorage): Promise<ErrorBody | undefined> {
  try {
    // Check the disk first, since a full disk also makes an embedded NATS server fail.
    return (await diskTrouble(site)) ?? (await natsTrouble(site.broker, site.settings.id));
  } catch (error) {
    sayFault(error);
    return { error: 'the check itself failed', hints: ["The site's log has the cause."] };
  }
}

/** Concurrent callers share one check, and its result is cached for a second. */
export function healthOf(site: SiteIdentity & SiteStorage): () => Promise<ErrorBody | undefined> {
  let answer: Promise<ErrorBody | undefined> = Promise.resolve(undefined);
  let keptUntil = 0;
  return () => {
    if (performance.now() < keptUntil) return answer;
    keptUntil = Number.POSITIVE_INFINITY;
    const checking = troubleOf(site).finally(() => {
      keptUntil = performance.now() + KEPT_FOR_MS;
    });
    answer = Promise.race([checking, sleep(ANSWER_WITHIN_MS, TOO_SLOW, { ref: false })]);
    return answer;
  };
}
