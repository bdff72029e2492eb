// aetar -Receive: turns a tar archive into a change.

import { basename } from 'node:path/posix';
import { isWithin } from '../../../events/paths.js';
import { Problem } from '../../../events/problem.js';
import type { ProjectConfig } from '../../../protocols/aegis5/index.js';
import { readTar, type TarFile } from '../../../protocols/aetar/index.js';
import { tidyPath } from '../../../protocols/exchange/prefixes.js';
import { decodeNames } from '../../../protocols/text.js';
import type { Upload } from '../../client/project.js';
import { writeChoice } from '../../command/input.js';
import type { Invocation } from '../../command/invocation.js';
import { readInputWith } from '../../platform/open-input.js';
import { configOfTree, filesIn, specOf } from '../../reader/trees.js';
import type { Incoming, IncomingFile } from '../../receive/incoming.js';
import { bytesOf, Spool } from '../../receive/spool.js';
import { unpack } from '../../receive/unpack.js';
import {
  autotoolsExclusions,
  cvsExclusions,
  isInGitDirectory,
  isSwitchedOn,
  tarExclusions,
} from '../../send/tar-exclusions.js';
import { describeInput } from './patch-inputs.js';
import { prefixOptionsOf } from './prefixes.js';
import { advanceToGoal, projectFor, receivingHost, sayDropped, unpackOptionsOf } from './receiving.js';

const MAX_IGNORE_FILE_BYTES = 2 ** 20;

async function exclusionsOf(
  call: Invocation<'EXCLude' | 'Exclude_Auto_Tools' | 'Exclude_CVS'>,
  config: ProjectConfig,
  files: readonly TarFile<Upload>[],
) {
  const tests = [tarExclusions(config, call.values('EXCLude'))];
  if (call.flag('Exclude_Auto_Tools') || isSwitchedOn(config, 'aetar:exclude-auto-tools'))
    tests.push(autotoolsExclusions(files.map(({ path }) => path)));
  if (call.flag('Exclude_CVS') || isSwitchedOn(config, 'aetar:exclude-cvs')) {
    const texts = new Map<string, string>();
    for (const { path, content } of files) {
      if (basename(path) === '.cvsignore' && content.size <= MAX_IGNORE_FILE_BYTES)
        texts.set(path, decodeNames(await bytesOf(content), path));
    }
    tests.push(cvsExclusions(texts));
  }
  return (path: string): boolean => tests.some((test) => test(path));
}

type ReceiveOption =
  'Trojan' | 'No_Trojan' | 'Remove_Path_Prefix' | 'Add_Path_Prefix' | 'EXCLude' | 'Exclude_Auto_Tools' | 'Exclude_CVS';

async function receive(call: Invocation<ReceiveOption>, spool: Spool): Promise<void> {
  const host = await receivingHost(call);
  const project = await projectFor(call, undefined);
  const prefixes = prefixOptionsOf(call);
  const { files, skipped } = await readInputWith(call.value('File'), (bytes) =>
    readTar(bytes, spool.store, { ...prefixes, exclude: isInGitDirectory }),
  );
  if (files.length === 0) throw new Problem('the archive holds no files', 'Check that it is the right one.');
  for (const name of skipped) host.say(`${name} is a device or a pipe, and is left out`);
  const options = await unpackOptionsOf(call, project);
  const base = specOf(options.root ?? project.branch.root);
  const isExcluded = await exclusionsOf(call, await configOfTree(project, base), files);

  const present = new Set(files.map(({ path }) => path));
  const top = tidyPath(prefixes.addPrefix ?? '');
  const absent = call.flag('Entire_Source') ? [...(await filesIn(project, base)).values()] : [];
  const wayOut = await project.wayOut();
  const removals = absent
    .filter(({ path }) => !present.has(path) && isWithin(path, top) && !isExcluded(path))
    .filter((file) => file.usage !== 'config' && file.usage !== 'build' && !wayOut.isLeftOutOfTrees(file))
    .map(({ path }): IncomingFile => ({ path, action: 'remove' }));
  const written = files
    .filter(({ path }) => !isExcluded(path))
    .map((file): IncomingFile => ({ ...file, action: 'create' }));
  const brief = `The files of ${describeInput(call.value('File'))}`;
  const incoming: Incoming = {
    brief,
    description: brief,
    cause: 'external_improvement',
    attributes: [],
    files: [...removals, ...written],
    replaces: true,
  };
  const result = await unpack(host, project, incoming, options);
  if ('known' in result) return sayDropped(call, project, brief, result);
  writeChoice(call, String(result.work.change.number));
  await advanceToGoal(call, result, 'unpacked');
}

export const receiveTar = (call: Invocation<ReceiveOption>): Promise<void> =>
  Spool.during((spool) => receive(call, spool));
