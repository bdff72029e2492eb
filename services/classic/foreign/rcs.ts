// Reads the main line of an RCS or CVS file: the revisions that a plain checkout would have given over time.
import { readFileSync, statSync } from 'node:fs';
import { bytesToText } from '../../../events/byte-text.js';
import { damagedRcs, parseRcs, type RcsFile, type RcsRevision, rcsTexts } from '../../../protocols/rcs/index.js';
import type { Upload } from '../../client/project.js';
import type { HistoryFormat } from './history.js';

const textOf = (latin1: string): string => bytesToText(Buffer.from(latin1, 'latin1'));

function lineFrom({ revisions, name }: RcsFile, first: string | undefined): RcsRevision[] {
  const line: RcsRevision[] = [];
  for (let number = first; number !== undefined; number = line.at(-1)?.next) {
    const revision = revisions.get(number);
    if (revision === undefined || line.length >= revisions.size) throw damagedRcs(name, `revision ${number} is lost`);
    line.push(revision);
  }
  return line;
}

/** `cvs import` writes to a vendor branch, which acts as the trunk until the first commit there. */
function mainLine(file: RcsFile): RcsRevision[] {
  const trunk = lineFrom(file, file.head).reverse();
  const branch = file.defaultBranch?.includes('.') ? file.defaultBranch : undefined;
  const forkAt = trunk.findIndex(({ branches }) => branches.some((first) => first.startsWith(`${branch ?? '1.1.1'}.`)));
  const fork = trunk[forkAt];
  const side = lineFrom(
    file,
    fork?.branches.find((first) => first.startsWith(`${branch ?? '1.1.1'}.`)),
  );
  const isImport = fork?.log === 'Initial revision\n' && Math.abs((side[0]?.time ?? 0) - fork.time) <= 1000;
  if (branch !== undefined && fork !== undefined) return [...trunk.slice(0, isImport ? forkAt : forkAt + 1), ...side];
  if (!isImport) return trunk;
  const until = trunk[1]?.time ?? Number.POSITIVE_INFINITY;
  return [...side.filter(({ time }, index) => index === 0 || time < until), ...trunk.slice(1)];
}

export const rcsFormat: HistoryFormat = {
  pathOf: (name) =>
    name.endsWith(',v') && !name.startsWith('CVSROOT/')
      ? name.slice(0, -2).replace(/(^|\/)(RCS|Attic)\/(?=[^/]+$)/, '$1')
      : undefined,

  async read(path, { spool }) {
    const file = parseRcs(readFileSync(path), path);
    const line = mainLine(file);
    const contents = new Map<string, Upload>();
    const live = new Set(line.filter(({ state }) => state !== 'dead').map(({ number }) => number));
    for (const [number, text] of rcsTexts(file, live)) contents.set(number, await spool.keep(text));
    const tags = new Map<string, string[]>(line.map(({ number }) => [number, []]));
    const elsewhere: string[] = [];
    for (const [tag, number] of file.symbols)
      if (number !== '1.1.1')
        (tags.get(number) ?? (number === '1.1' ? tags.get('1.1.1.1') : undefined) ?? elsewhere).push(textOf(tag));
    const onBranches = [...file.revisions.keys()].filter((number) => !tags.has(number) && number !== '1.1');
    return {
      executable: (statSync(path).mode & 0o111) !== 0,
      revisions: line.map(({ number, time, author, log, commitId }) => ({
        number,
        time,
        commitId,
        author: textOf(author),
        message: textOf(log).trim(),
        content: contents.get(number),
        tags: tags.get(number) ?? [],
      })),
      leftOut: { revisions: onBranches.length, tags: elsewhere },
    };
  },
};
