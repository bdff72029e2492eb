// Turns a tar archive into an incoming change.
import { basename } from 'node:path/posix';
import { hashOf } from '../../events/hash.js';
import { isWithin } from '../../events/paths.js';
import { Problem } from '../../events/problem.js';
import type { ProjectConfig } from '../../protocols/aegis5/index.js';
import { readTar, type TarFile } from '../../protocols/aetar/index.js';
import type { ByteSource } from '../../protocols/exchange/byte-reader.js';
import { sortedByPath } from '../../protocols/exchange/change-set.js';
import { type PrefixOptions, tidyPath } from '../../protocols/exchange/prefixes.js';
import { decodeNames } from '../../protocols/text.js';
import type { Upload } from '../client/project.js';
import {
  autotoolsExclusions,
  cvsExclusions,
  isInGitDirectory,
  isSwitchedOn,
  tarExclusions,
} from '../send/tar-exclusions.js';
import type { Incoming, IncomingFile } from './incoming.js';
import { bytesOf, type Spool } from './spool.js';

const MAX_IGNORE_FILE_BYTES = 2 ** 20;

export interface ArchiveChoices extends PrefixOptions {
  /** Whether the files that the archive lacks are to be removed. */
  readonly isEntire?: boolean | undefined;
  readonly excludes?: readonly string[] | undefined;
  readonly excludesAutotools?: boolean | undefined;
  readonly excludesCvs?: boolean | undefined;
}

async function exclusionsOf(choices: ArchiveChoices, config: ProjectConfig, files: readonly TarFile<Upload>[]) {
  const tests = [tarExclusions(config, choices.excludes)];
  if (choices.excludesAutotools || isSwitchedOn(config, 'aetar:exclude-auto-tools'))
    tests.push(autotoolsExclusions(files.map(({ path }) => path)));
  if (choices.excludesCvs || isSwitchedOn(config, 'aetar:exclude-cvs')) {
    const texts = new Map<string, string>();
    for (const { path, content } of files) {
      if (basename(path) === '.cvsignore' && content.size <= MAX_IGNORE_FILE_BYTES)
        texts.set(path, decodeNames(await bytesOf(content), path));
    }
    tests.push(cvsExclusions(texts));
  }
  return (path: string): boolean => tests.some((test) => test(path));
}

/** `name` is used in the description. */
export async function readArchive(
  source: ByteSource,
  name: string,
  { spool, config, choices }: { spool: Spool; config: ProjectConfig; choices: ArchiveChoices },
): Promise<Incoming> {
  const { files, skipped, newestFile } = await readTar(source, spool.store, { ...choices, exclude: isInGitDirectory });
  if (files.length === 0) throw new Problem('the archive holds no files', 'Check that it is the right one.');
  const isExcluded = await exclusionsOf(choices, config, files);
  const top = tidyPath(choices.addPrefix ?? '');
  const taken = sortedByPath(files.filter(({ path }) => !isExcluded(path)));
  const rows = taken.map(({ path, mode, content }) => [path, mode, content.hash]);
  const brief = `The files of ${name}`;
  return {
    kind: 'archive',
    digest: hashOf('archive', [rows, choices.isEntire === true]),
    brief,
    description: brief,
    cause: 'external_improvement',
    attributes: [],
    files: taken.map((file): IncomingFile => ({ ...file, action: 'create' })),
    archive: {
      newestFile,
      isEntireAt: choices.isEntire ? (path) => isWithin(path, top) && !isExcluded(path) : undefined,
    },
    notices: skipped.map((each) => `${each} is a device or a pipe, and is left out`),
  };
}
