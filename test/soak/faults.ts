// What can go wrong for a site. Each takes the users of that site, the link, and a seeded source of chance.
import { spawnSync } from 'node:child_process';
import { cpSync, readFileSync, renameSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { Home } from '../../services/platform/home.js';
import { isAlive } from '../../services/platform/processes.js';
import { filesBelow, streamDirectory } from '../storage/disk.js';

const HOUR_MS = 3_600_000;
const runningAt = ({ site }) => new Home(site.home).running;

async function kill(pid: number | undefined) {
  if (!pid || !isAlive(pid)) return false;
  process.kill(pid, 'SIGKILL');
  for (let waited = 0; waited < 2000 && isAlive(pid); waited += 10) await sleep(10);
  return true;
}

/** Flips a bit of one of the files, or cuts it short. */
function damage(files: string[], below) {
  const candidates = files.filter((path) => statSync(path).size > 0).sort();
  if (candidates.length === 0) return false;
  const path = candidates[below(candidates.length)];
  const bytes = readFileSync(path);
  const at = below(bytes.length);
  bytes[at] ^= 1 << below(8);
  writeFileSync(path, below(4) === 0 ? bytes.subarray(0, at) : bytes);
  return true;
}

/** Damages one file of each kind, so that none is left out by chance. */
function damageProjections({ home }, below) {
  const files = filesBelow(join(home, 'projections'));
  const kinds = [/\/rows$/, /\/blobs$/, /\/high-water$/, /\/summaries\//, /\/keys-/];
  return kinds
    .map((kind) =>
      damage(
        files.filter((path) => kind.test(path)),
        below,
      ),
    )
    .includes(true);
}

/** Each gives false if it found nothing to act on, and is then not counted. */
export const FAULTS = {
  'kill the site': ({ users }) => kill(runningAt(users)?.pid),
  'kill nats-server': ({ users }) => kill(runningAt(users)?.natsPid),
  'kill a command': ({ users }) => users.killCommand(),

  async 'cut the link'({ wire, below }) {
    wire.judge = () => 'cut';
    wire.cutAll();
    await sleep(below(1000));
    wire.judge = () => 'pass';
  },

  /** A limit on the size of files fails writes as a full disk does, and needs no privilege. */
  async 'fill the disk'({ users, below }) {
    const { pid, natsPid } = runningAt(users) ?? {};
    const limit = (bytes, pids) => pids.map((each) => spawnSync('prlimit', [`--pid=${each}`, `--fsize=${bytes}:`]));
    if (!pid || limit(below(2) * below(200_000), [pid, natsPid])[0].status !== 0) return false;
    await sleep(200 + below(800));
    limit('unlimited', [pid]);
    // A nats-server that was started meanwhile has inherited the limit.
    limit('unlimited', [Number(users.site.read('site/nats/pid'))].filter(Boolean));
  },

  'step the clock': ({ users, below }) =>
    writeFileSync(users.site.env.CLOCK_FILE, String(below(12 * HOUR_MS) - 6 * HOUR_MS)),

  async 'damage a projection'({ users, below }) {
    let done = false;
    await users.whilePaused(async () => {
      if (below(2) === 0) await kill(runningAt(users)?.pid);
      await users.site.sh('aegis site stop');
      done = damageProjections(users.site, below);
    });
    return done;
  },

  'damage a projection in use': ({ users, below }) => damageProjections(users.site, below),

  /** While the users work. A resumed run must pass, whether or not it can use what the last one kept. */
  async "damage a verifier's state"({ users, below }) {
    const cache = join(users.site.root, 'cache');
    const verify = (option) => users.site.try(`XDG_CACHE_HOME=${cache} aegis audit verify -p notes ${option}`);
    if ((await users.site.try('aegis site start')).status !== 0 || (await verify('')).status !== 0) return false;
    if (below(2) === 0)
      damage(
        filesBelow(join(cache, 'aegis/verified')).filter((path) => path.endsWith('.verified')),
        below,
      );
    const { status, stderr } = await verify('--resume');
    if (status !== 0 && !stderr.includes('Run the command again')) users.findings.push(`--resume failed: ${stderr}`);
  },

  /** Either the audit fails, or nothing that matters was hit. Then the files are put back, as from a backup. */
  async 'damage a log'({ users, below }) {
    const { site } = users;
    const kept = join(site.root, 'kept');
    await users.whilePaused(async () => {
      const { id } = await site.sh('aegis site start').then(() => site.project('notes'));
      const stream = streamDirectory(site.home, below(2) === 0 ? 'LOG' : 'PACKS', id);
      await site.sh('aegis site stop');
      cpSync(stream, kept, { recursive: true });
      damage(filesBelow(stream), below);
      const acknowledged = [...users.created];
      if ((await site.try('aegis audit verify -p notes && aegis site rebuild')).status === 0) {
        const listed = await site.sh('aegis list changes -p notes --json');
        for (const each of acknowledged)
          if (!listed.includes(each)) users.findings.push(`damage hid the loss of ${each}`);
      }
      await site.sh('aegis site stop');
      rmSync(stream, { recursive: true, force: true });
      renameSync(kept, stream);
    });
  },
};
