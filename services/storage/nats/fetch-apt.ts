// Unpacks Debian 13's nats-server package in a scratch directory. It needs no root and changes nothing on the system.
import { execFile } from 'node:child_process';
import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { messageOf } from '../../../events/problem.js';
import { debianMirrors } from './apt-sources.js';

export interface FetchContext {
  readonly env: NodeJS.ProcessEnv;
  readonly say: (line: string) => void;
  /** An empty directory that the caller removes. */
  readonly scratch: string;
}

const SUITE = 'trixie';
const KEYRINGS = ['gpg', 'pgp'].map((type) => `/usr/share/keyrings/debian-archive-keyring.${type}`);
const STEP_TIMEOUT_MS = 180_000;
const MAX_MIRRORS = 3;

/** Returns the program's path, or throws an error that says why apt cannot be used here. */
export async function fetchWithApt(context: FetchContext): Promise<string> {
  const mirrors = await mirrorsInUse(context);
  const keyring = KEYRINGS.find((path) => existsSync(path));
  if (keyring === undefined) throw new Error('the debian-archive-keyring package is not installed');
  const failures: string[] = [];
  for (const [index, mirror] of mirrors.slice(0, MAX_MIRRORS).entries()) {
    context.say(`Fetching nats-server from Debian 13 at ${withoutLogin(mirror)} (about 5 MB; nothing is installed).`);
    try {
      return await download(mirror, keyring, { ...context, scratch: join(context.scratch, `apt-${index}`) });
    } catch (error) {
      failures.push(withoutLogin(messageOf(error)));
    }
  }
  throw new Error(failures.join('; ') || "apt's sources name no Debian mirror");
}

async function mirrorsInUse(context: FetchContext): Promise<string[]> {
  const query = ['shell', 'LIST', 'Dir::Etc::sourcelist/f', 'PARTS', 'Dir::Etc::sourceparts/d'];
  const answer = await run('apt-config', query, context);
  const [list = '', parts = ''] = ['LIST', 'PARTS'].map((key) => new RegExp(`^${key}='(.*)'$`, 'm').exec(answer)?.[1]);
  const partNames = existsSync(parts) ? readdirSync(parts).filter((name) => /\.(list|sources)$/.test(name)) : [];
  const files = [list, ...partNames.sort().map((name) => join(parts, name))].flatMap((name) => {
    try {
      return { name, text: readFileSync(name, 'utf8') };
    } catch {
      // The main list is optional, and a file that contains a password is unreadable to ordinary users.
      return [];
    }
  });
  return debianMirrors(files);
}

async function download(mirror: string, keyring: string, context: FetchContext): Promise<string> {
  const path = (name: string) => join(context.scratch, name);
  for (const name of ['parts', 'state/lists/partial', 'cache/archives/partial'])
    mkdirSync(path(name), { recursive: true });
  writeFileSync(path('sources.list'), `deb [signed-by=${keyring} target=Packages] ${mirror} ${SUITE} main\n`);
  writeFileSync(path('status'), '');
  // Disable the system's apt hooks, which would clean and refresh the system's caches.
  const hooks = ['Pre-Invoke', 'Post-Invoke', 'Post-Invoke-Success'];
  writeFileSync(path('apt.conf'), hooks.map((hook) => `#clear APT::Update::${hook};\n`).join(''));
  const settings = Object.entries({
    'Dir::Etc::sourcelist': path('sources.list'),
    'Dir::Etc::sourceparts': path('parts'),
    'Dir::Etc::preferences': path('status'),
    'Dir::Etc::preferencesparts': path('parts'),
    'Dir::State': path('state'),
    'Dir::State::lists': path('state/lists'),
    'Dir::State::status': path('status'),
    'Dir::Cache': path('cache'),
    'APT::Default-Release': '',
    'APT::Update::Error-Mode': 'any',
    'Acquire::Retries': '1',
  }).flatMap(([name, value]) => ['-o', `${name}=${value}`]);
  const options = ['-q', '-c', path('apt.conf'), ...settings];

  await run('apt-get', [...options, 'update'], context);
  await run('apt-get', [...options, 'download', 'nats-server'], context);
  const archive = readdirSync(context.scratch).find((name) => name.endsWith('.deb'));
  if (archive === undefined) throw new Error('apt-get downloaded no package');
  await run('dpkg-deb', ['-x', path(archive), path('unpacked')], context);
  return path('unpacked/usr/sbin/nats-server');
}

async function run(program: string, args: string[], { env, scratch }: FetchContext): Promise<string> {
  try {
    const options = { cwd: scratch, env: { ...env, LC_ALL: 'C' }, timeout: STEP_TIMEOUT_MS };
    return (await promisify(execFile)(program, args, options)).stdout;
  } catch (error) {
    const text = messageOf(error);
    if (text.endsWith('ENOENT')) throw new Error(`there is no ${program}`);
    throw new Error(`${program} failed: ${/^E: (.*)/m.exec(text)?.[1] ?? text.trim().split('\n').at(-1)}`);
  }
}

export function withoutLogin(text: string): string {
  return text.replace(/\/\/[^/\s]*@/g, '//');
}
