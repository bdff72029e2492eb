// Finds the nats-server program to run, and fetches one if the machine has none that is new enough.
import { existsSync } from 'node:fs';
import { delimiter, isAbsolute, join, resolve } from 'node:path';
import { Problem } from '../../../events/problem.js';
import { cacheDirectory } from '../../platform/home.js';
import { isAtLeast, type NatsProgram, probeNatsServer } from './version.js';

export interface LocateOptions {
  readonly env: NodeJS.ProcessEnv;
  readonly say: (line: string) => void;
  /** Searched after PATH. Debian puts the program in /usr/sbin, which an ordinary user's PATH lacks. */
  readonly systemDirectories?: readonly string[];
}

export async function locateNatsServer(options: LocateOptions): Promise<NatsProgram> {
  const { env, say, systemDirectories = ['/usr/sbin'] } = options;
  // Ignore relative PATH entries, which could run a program from the current work area.
  const directories = [...(env.PATH ?? '').split(delimiter).filter(isAbsolute), ...systemDirectories];
  const findAll = (name: string) => directories.map((directory) => join(directory, name)).filter(existsSync);

  const named = env.NATS_SERVER;
  if (named) return acceptNamed(named.includes('/') ? resolve(named) : (findAll(named)[0] ?? resolve(named)), say);

  const cached = join(cacheDirectory(env), 'nats-server');
  const tooOld: NatsProgram[] = [];
  for (const path of new Set([...findAll('nats-server'), cached])) {
    const program = await probeNatsServer(path);
    if (program?.syncs) return program;
    if (program) tooOld.push(program);
  }
  for (const { path, version } of tooOld) say(`Passing over ${path}: it is version ${version}, and 2.10 is needed.`);
  const { fetchNatsServer } = await import('./fetch.js');
  const program = await fetchNatsServer(cached, { env, say });
  say(`nats-server ${program.version} is now at ${program.path}`);
  return program;
}

async function acceptNamed(path: string, say: LocateOptions['say']): Promise<NatsProgram> {
  const hint = 'Set NATS_SERVER to nats-server 2.10 or later, or unset it to have one found or fetched.';
  const program = await probeNatsServer(path);
  if (!program) {
    const fault = existsSync(path) ? 'does not run as nats-server' : 'does not exist';
    throw new Problem(`NATS_SERVER names ${path}, which ${fault}.`, hint);
  }
  if (!isAtLeast(program.version, 2, 9)) {
    throw new Problem(`NATS_SERVER names ${path}, whose version ${program.version} is too old.`, hint);
  }
  if (!program.syncs) {
    say(`Warning: nats-server ${program.version} acknowledges before it writes, so a power loss can lose recent work.`);
  }
  return program;
}
