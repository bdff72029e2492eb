// Finds the git attributes of a directory's files.
import { parentsOf } from '../../../../events/paths.js';
import { Problem } from '../../../../events/problem.js';
import {
  type AppliedFile,
  type AttributeFile,
  type AttributeValues,
  attributesOf,
  parseAttributeFile,
} from '../../../../protocols/git/attributes-file.js';
import { isTrue } from '../../../../protocols/git/config-file.js';
import { type LineEnds, lineEndsFor } from '../../../../protocols/git/line-ends.js';
import { byteString } from '../../../../protocols/git/wildcards.js';
import { warnOnce } from '../unreadable.js';
import type { GitConfig } from './config.js';
import { bytesIfAny, statIfAny } from './files.js';
import { patternText, WorkTree } from './work-tree.js';

const SETTINGS_TTL_SECONDS = 3;

export const isAttributesFile = (path: string): boolean => /(^|\/)\.gitattributes$/.test(path);

/**
 * A recorded file in the wrong encoding is skipped. Refusing it would block the checkout that is needed to correct it.
 */
function attributesText(bytes: Uint8Array | undefined, name: string): string {
  try {
    return patternText(bytes, name);
  } catch (error) {
    if (!(error instanceof Problem)) throw error;
    warnOnce(`${error.message}, so its attributes do not apply`);
    return '';
  }
}

export interface AttributeOptions {
  /** What a checkout is about to put in place of .gitattributes files. Null stands for a removal. */
  readonly incoming?: ReadonlyMap<string, Uint8Array | null>;
  /** Leaves out everything but the directory's own .gitattributes files, for a directory that users share. */
  readonly isShared?: boolean;
}

export class Attributes {
  readonly config: GitConfig;
  private readonly tree: WorkTree;
  private readonly options: AttributeOptions;
  private readonly highest: readonly AppliedFile[];
  private readonly lowest: readonly AppliedFile[];
  private readonly parsed = new Map<string, { version: string; file: AttributeFile }>();

  constructor(directory: string, options: AttributeOptions = {}) {
    const tree = WorkTree.of(directory);
    this.tree = tree;
    this.options = options;
    this.config = options.isShared ? new Map() : tree.config;
    this.highest = this.outsideFile(tree.repository && `${tree.repository.commonDirectory}/info/attributes`);
    this.lowest = [
      ...this.outsideFile(tree.userPatternFile('core.attributesfile', 'attributes')),
      ...this.outsideFile(isTrue(process.env.GIT_ATTR_NOSYSTEM) ? undefined : '/etc/gitattributes'),
    ];
  }

  private parse(bytes: Uint8Array | undefined, name: string): AttributeFile {
    return parseAttributeFile(attributesText(bytes, name), this.tree.ignoreCase);
  }

  private outsideFile(name: string | undefined): AppliedFile[] {
    return name && !this.options.isShared ? [{ file: this.parse(bytesIfAny(name), name), start: 0 }] : [];
  }

  /** `prefix` is from the top of the repository. The file is parsed again if it has changed. */
  private fileIn(prefix: string): AppliedFile[] {
    const isInside = prefix.length >= this.tree.prefix.length;
    if (!isInside && this.options.isShared) return [];
    const name = `${this.tree.top}/${prefix}.gitattributes`;
    const path = `${prefix.slice(this.tree.prefix.length)}.gitattributes`;
    const incoming = isInside ? this.options.incoming?.get(path) : undefined;
    const stat = incoming === undefined ? statIfAny(name, { followLinks: false }) : undefined;
    if (!incoming && !stat?.isFile()) return [];
    const version = `${stat?.ino} ${stat?.size} ${stat?.ctimeMs}`;
    let known = this.parsed.get(prefix);
    if (known?.version !== version) {
      known = { version, file: this.parse(incoming ?? bytesIfAny(name), name) };
      this.parsed.set(prefix, known);
    }
    return [{ file: known.file, start: byteString(prefix).length }];
  }

  of(path: string): AttributeValues {
    const fromTop = this.tree.prefix + path;
    const prefixes = ['', ...parentsOf(fromTop).map((parent) => `${parent}/`)].reverse();
    const files = [...this.highest, ...prefixes.flatMap((prefix) => this.fileIn(prefix)), ...this.lowest];
    return attributesOf(this.tree.subjectOf(fromTop), files);
  }

  lineEnds(path: string): LineEnds | undefined {
    return lineEndsFor(this.of(path), this.config);
  }
}

let last: { directory: string; attributes: Attributes; at: number } | undefined;

/** The attributes that are in force now. Git's settings are not read again for each file of a scan. */
export function attributesIn(directory: string): Attributes {
  if (last?.directory !== directory || process.uptime() - last.at > SETTINGS_TTL_SECONDS)
    last = { directory, attributes: new Attributes(directory), at: process.uptime() };
  return last.attributes;
}
