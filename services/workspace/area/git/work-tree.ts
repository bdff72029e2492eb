// A directory as git sees it: its repository, its settings, and its ignore rules.
import { resolve } from 'node:path';
import { parentsOf } from '../../../../events/paths.js';
import { isTrue } from '../../../../protocols/git/config-file.js';
import { type IgnoreRule, parseIgnoreRules } from '../../../../protocols/git/path-patterns.js';
import { byteString, foldCase } from '../../../../protocols/git/wildcards.js';
import { decodeNames } from '../../../../protocols/text.js';
import { expandHome, type GitConfig, readGitConfig, userFile } from './config.js';
import { bytesIfAny } from './files.js';
import { type Repository, repositoryAround } from './repository.js';

/** The rules of one file, and the length of its directory's prefix. */
interface RuleFile {
  readonly start: number;
  readonly rules: readonly IgnoreRule[];
}

export const parentPrefix = (path: string): string => path.slice(0, path.lastIndexOf('/', path.length - 2) + 1);

/** Decodes a file of patterns to a byte string. */
export const patternText = (bytes: Uint8Array | undefined, fileName: string): string =>
  bytes === undefined ? '' : byteString(decodeNames(bytes, fileName));

/** Each file is read at most once, so an instance does not see later edits. Paths are relative to the directory. */
export class WorkTree {
  readonly repository: Repository | undefined;
  readonly config: GitConfig;
  readonly ignoreCase: boolean;
  /** The top of the repository, or the directory itself if it is in none. */
  readonly top: string;
  /** The way from `top` to the directory. It is empty, or ends in a slash. */
  readonly prefix: string;
  private readonly ruleFiles = new Map<string, readonly RuleFile[]>();

  private constructor(directory: string, repository: Repository | undefined) {
    this.repository = repository;
    this.config = readGitConfig(repository);
    this.ignoreCase = isTrue(this.config.get('core.ignorecase'));
    this.top = repository?.top ?? directory;
    this.prefix = `${directory}/`.slice(this.top.length).replace(/^\/+/, '');
  }

  /** A directory that the repository around it ignores, as one of dotfiles often does, is no part of that repository. */
  static of(directory: string): WorkTree {
    const tree = new WorkTree(directory, repositoryAround(directory));
    const isOutside = parentsOf(tree.prefix).some((parent) => tree.verdictFromTop(parent, true));
    return isOutside ? new WorkTree(directory, undefined) : tree;
  }

  /** The user's own file of patterns: the one that a setting names, or else the default. */
  userPatternFile(key: string, defaultName: string): string | undefined {
    const named = this.config.get(key);
    if (named === undefined) return userFile(defaultName);
    return named ? resolve(this.top, expandHome(named)) : undefined;
  }

  /** Converts a path from the top to what patterns are matched against. */
  subjectOf(fromTop: string): string {
    return this.ignoreCase ? foldCase(byteString(fromTop)) : byteString(fromTop);
  }

  private read(file: string | undefined, prefix: string, followLinks: boolean): RuleFile[] {
    const text = file ? patternText(bytesIfAny(file, { followLinks }), file) : '';
    return text === '' ? [] : [{ start: byteString(prefix).length, rules: parseIgnoreRules(text, this.ignoreCase) }];
  }

  /** The files that apply in a directory, from the highest precedence to the lowest. */
  private ruleFilesIn(prefix: string): readonly RuleFile[] {
    const known = this.ruleFiles.get(prefix);
    if (known) return known;
    const outer =
      prefix === ''
        ? [
            ...this.read(this.repository && `${this.repository.commonDirectory}/info/exclude`, '', true),
            ...this.read(this.userPatternFile('core.excludesfile', 'ignore'), '', true),
          ]
        : this.ruleFilesIn(parentPrefix(prefix));
    const files = [...this.read(`${this.top}/${prefix}.gitignore`, prefix, false), ...outer];
    this.ruleFiles.set(prefix, files);
    return files;
  }

  private verdictFromTop(path: string, isDirectory: boolean): boolean | undefined {
    const subject = this.subjectOf(path);
    for (const { start, rules } of this.ruleFilesIn(parentPrefix(path))) {
      const relative = subject.slice(start);
      const rule = rules.findLast(({ matches }) => matches(relative, isDirectory));
      if (rule) return rule.ignores;
    }
    return undefined;
  }

  /** Whether the rules ignore this path itself, whatever they say of its parents. Undefined if none matches. */
  verdict(path: string, isDirectory: boolean): boolean | undefined {
    return this.verdictFromTop(this.prefix + path, isDirectory);
  }

  ignores(path: string, isDirectory: boolean): boolean {
    return parentsOf(path).some((parent) => this.verdict(parent, true)) || this.verdict(path, isDirectory) === true;
  }
}
