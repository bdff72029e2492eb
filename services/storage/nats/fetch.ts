// Downloads nats-server into the cache, using the first method that works on this machine.
import { closeSync, fsyncSync, mkdirSync, mkdtempSync, openSync, renameSync, rmSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { messageOf, Problem } from '../../../events/problem.js';
import { type FetchContext, fetchWithApt } from './fetch-apt.js';
import { fetchRelease } from './fetch-release.js';
import { type NatsProgram, probeNatsServer } from './version.js';

const WAYS = [
  { name: "Debian's package", fetch: fetchWithApt },
  { name: "The NATS project's release", fetch: fetchRelease },
];

/** Safe to run concurrently: each process works in its own directory, and then renames the result to `path`. */
export async function fetchNatsServer(path: string, context: Omit<FetchContext, 'scratch'>): Promise<NatsProgram> {
  const scratch = makeScratchBeside(path);
  const failures: string[] = [];
  try {
    for (const { name, fetch } of WAYS) {
      try {
        return await install(await fetch({ ...context, scratch }), path);
      } catch (error) {
        failures.push(`${name}: ${messageOf(error)}.`);
      }
    }
  } finally {
    rmSync(scratch, { recursive: true, force: true });
  }
  throw new Problem(
    ['nats-server 2.10 or later is needed, and could not be fetched.', ...failures].join('\n  '),
    'Install it: "apt install nats-server" on Debian 13, "brew install nats-server" on macOS, or from https://nats.io/download',
    'If it is not on PATH, name it: export NATS_SERVER=/path/to/nats-server',
  );
}

function makeScratchBeside(path: string): string {
  try {
    mkdirSync(dirname(path), { recursive: true });
    return mkdtempSync(join(dirname(path), 'fetch-'));
  } catch (error) {
    throw new Problem(
      `nats-server must be fetched, but its cache cannot be written: ${messageOf(error)}`,
      'Set XDG_CACHE_HOME to a directory of your own, or install nats-server 2.10 or later.',
    );
  }
}

async function install(fetched: string, path: string): Promise<NatsProgram> {
  const program = await probeNatsServer(fetched);
  if (!program) throw new Error('its program does not run on this machine');
  if (!program.syncs) throw new Error(`it is version ${program.version}`);
  const file = openSync(fetched, 'r');
  fsyncSync(file);
  closeSync(file);
  renameSync(fetched, path);
  return { ...program, path };
}
