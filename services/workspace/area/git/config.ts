// Reads git's configuration from every level, without running git.
import { realpathSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { bytesToText, textToBytes } from '../../../../events/byte-text.js';
import { Problem } from '../../../../events/problem.js';
import { isTrue, parseGitConfig, type Setting } from '../../../../protocols/git/config-file.js';
import { byteString, foldCase, wildcard } from '../../../../protocols/git/wildcards.js';
import { textIfAny } from './files.js';
import { branchOf, type Repository } from './repository.js';

const MAX_INCLUDE_DEPTH = 10;

/** Holds the last value of each key. */
export type GitConfig = ReadonlyMap<string, string | null>;

const realPath = (path: string): string => bytesToText(realpathSync(textToBytes(path), 'buffer'));

function homeOf(user: string): string | undefined {
  if (user === '') return process.env.HOME;
  const accounts = textIfAny('/etc/passwd')?.split('\n');
  return accounts?.find((line) => line.startsWith(`${user}:`))?.split(':')[5];
}

export const expandHome = (path: string): string =>
  path.replace(/^~([^/]*)/, (whole, user: string) => homeOf(user) ?? whole);

/** The path of a file in the user's own git directory, which is usually ~/.config/git. */
export function userFile(name: string): string | undefined {
  const { XDG_CONFIG_HOME, HOME } = process.env;
  const base = XDG_CONFIG_HOME || (HOME && `${HOME}/.config`);
  return base ? `${base}/git/${name}` : undefined;
}

function matches(pattern: string, subject: string, ignoreCase = false): boolean {
  const bytes = byteString(subject);
  return wildcard(byteString(pattern.replace(/\/$/, '/**')), ignoreCase)(ignoreCase ? foldCase(bytes) : bytes);
}

/** Settings from GIT_CONFIG_COUNT, and from `git -c`, which passes them to the programs that it runs. */
function settingsInEnvironment(): Setting[] {
  const { env } = process;
  const settings: Setting[] = [];
  const add = (key: string, value: string | null): void => {
    settings.push([key.replace(/^[^.]*|[^.]*$/g, (part) => part.toLowerCase()), value]);
  };
  for (let index = 0; index < Number(env.GIT_CONFIG_COUNT); index++) {
    const key = env[`GIT_CONFIG_KEY_${index}`];
    if (key === undefined) break;
    add(key, env[`GIT_CONFIG_VALUE_${index}`] ?? '');
  }
  for (const [, key = '', value] of (env.GIT_CONFIG_PARAMETERS ?? '').matchAll(/'([^']*)'=((?:'[^']*'|\\.)+)?/g))
    add(key, value?.replace(/'([^']*)'|\\(.)/g, '$1$2') ?? null);
  return settings;
}

class ConfigReader {
  private readonly repository: Repository | undefined;
  private readonly remoteUrls: readonly string[];

  constructor(repository: Repository | undefined, remoteUrls: readonly string[]) {
    this.repository = repository;
    this.remoteUrls = remoteUrls;
  }

  /** Whether the condition of an `includeIf` in `file` holds. */
  private holds(condition: string, file: string): boolean {
    const [, kind, pattern = ''] = /^(gitdir|gitdir\/i|onbranch|hasconfig:remote\.\*\.url):(.*)$/.exec(condition) ?? [];
    if (kind === undefined || this.repository === undefined) return false;
    if (kind.startsWith('hasconfig')) return this.remoteUrls.some((url) => matches(pattern, url));
    if (kind === 'onbranch') {
      const branch = branchOf(this.repository);
      return branch !== undefined && matches(pattern, branch);
    }
    const expanded = expandHome(pattern).replace(/^\.(?=\/)/, () => dirname(realPath(file)));
    const whole = expanded.startsWith('/') ? expanded : `**/${expanded}`;
    const { gitDirectory } = this.repository;
    return [gitDirectory, realPath(gitDirectory)].some((path) => matches(whole, path, kind === 'gitdir/i'));
  }

  private withIncludes(settings: readonly Setting[], file: string, depth: number): Setting[] {
    return settings.flatMap((setting) => {
      const [key, value] = setting;
      const condition = /^includeif\.(.*)\.path$/.exec(key)?.[1];
      const includes = key === 'include.path' || (condition !== undefined && this.holds(condition, file));
      return includes && value ? this.read(resolve(dirname(file), expandHome(value)), depth + 1) : [setting];
    });
  }

  private read(file: string | undefined, depth = 0): Setting[] {
    const text = file && textIfAny(file);
    if (!file || !text) return [];
    if (depth > MAX_INCLUDE_DEPTH)
      throw new Problem(`git's settings include each other in a circle, through ${file}`, 'Remove one include.');
    return this.withIncludes(parseGitConfig(text, file), file, depth);
  }

  /** Every setting, from the lowest precedence to the highest. */
  all(): Setting[] {
    const { repository } = this;
    const { GIT_CONFIG_NOSYSTEM, GIT_CONFIG_SYSTEM = '/etc/gitconfig', GIT_CONFIG_GLOBAL, HOME } = process.env;
    const system = isTrue(GIT_CONFIG_NOSYSTEM) ? [] : [GIT_CONFIG_SYSTEM];
    const user =
      GIT_CONFIG_GLOBAL === undefined ? [userFile('config'), HOME && `${HOME}/.gitconfig`] : [GIT_CONFIG_GLOBAL];
    const local = this.read(repository && `${repository.commonDirectory}/config`);
    const hasOwn = isTrue(new Map(local).get('extensions.worktreeconfig'));
    return [
      ...[...system, ...user].flatMap((file) => this.read(file)),
      ...local,
      ...(hasOwn ? this.read(repository && `${repository.gitDirectory}/config.worktree`) : []),
      ...this.withIncludes(settingsInEnvironment(), '/', 0),
    ];
  }
}

export function readGitConfig(repository: Repository | undefined): GitConfig {
  const settings = new ConfigReader(repository, []).all();
  if (!settings.some(([key]) => key.startsWith('includeif.hasconfig:'))) return new Map(settings);
  // Such a condition depends on remotes that may be defined after it, so it takes a second pass.
  const urls = settings.flatMap(([key, value]) => (/^remote\..*\.url$/.test(key) && value ? [value] : []));
  return new Map(new ConfigReader(repository, urls).all());
}
