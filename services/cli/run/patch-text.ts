// Shows the differences between pairs of files, as a patch or as counts of lines.
import { bytesToText } from '../../../events/byte-text.js';
import type { Pair } from '../../../protocols/api/file-pairs.js';
import { legibleName } from '../../../protocols/git/names.js';
import { unifiedDiff } from '../../../protocols/patch/unified-diff.js';
import type { Project } from '../../client/project.js';
import type { Paint } from '../../command/colour.js';
import { printable } from '../../command/terminal.js';

export const MAX_SHOWN_BYTES = 16 * 1024 * 1024;
const GIT_MODES = { plain: '100644', executable: '100755', symlink: '120000', submodule: '160000' };

export interface Part {
  readonly pair: Pair;
  readonly path: string;
  readonly from: string | null;
  readonly added: number;
  readonly removed: number;
  readonly diff: string;
}

/** `local` has the contents that the site does not have yet. */
export async function partsOf(
  project: Project,
  pairs: readonly Pair[],
  local: ReadonlyMap<string, Buffer> = new Map(),
): Promise<Part[]> {
  const needed = pairs.flatMap((pair) =>
    pair.flatMap((side) => (side?.blob && !local.has(side.blob) ? [side.blob] : [])),
  );
  const sizes = await project.sizes(needed);
  const blobs = new Map([
    ...local,
    ...(await project.readAll(needed.filter((_, index) => (sizes[index] ?? 0) <= MAX_SHOWN_BYTES))),
  ]);
  return pairs.map((pair) => {
    const [before, after] = pair;
    const [old, now] = pair.map((side) => (side?.blob ? blobs.get(side.blob) : Buffer.alloc(0)));
    const names = {
      beforeName: before ? legibleName(`a/${before.path}`) : '/dev/null',
      afterName: after ? legibleName(`b/${after.path}`) : '/dev/null',
    };
    const body =
      old && now ? bytesToText(unifiedDiff(old, now, names)) : 'The contents are too large to show, or were erased.\n';
    const lines = body.split('\n').slice(2);
    const count = (sign: string): number => lines.filter((line) => line.startsWith(sign)).length;
    return {
      pair,
      path: (after ?? before)?.path ?? '',
      from: before?.path ?? null,
      added: count('+'),
      removed: count('-'),
      diff: body,
    };
  });
}

export const jsonOf = ({ pair, ...part }: Part): Omit<Part, 'pair'> => part;

function headerOf([before, after]: Pair): string[] {
  const from = (before ?? after)?.path ?? '';
  const to = (after ?? before)?.path ?? '';
  return [
    `diff --git ${legibleName(`a/${from}`)} ${legibleName(`b/${to}`)}`,
    ...(before === null && after
      ? [`new file mode ${GIT_MODES[after.mode]}`]
      : after === null && before
        ? [`deleted file mode ${GIT_MODES[before.mode]}`]
        : []),
    ...(before && after && before.mode !== after.mode
      ? [`old mode ${GIT_MODES[before.mode]}`, `new mode ${GIT_MODES[after.mode]}`]
      : []),
    ...(from !== to ? [`rename from ${legibleName(from)}`, `rename to ${legibleName(to)}`] : []),
  ];
}

function coloured(paint: Paint, header: readonly string[], body: string): string {
  const safe = (line: string): string => (process.stdout.isTTY ? printable(line.replace(/\r$/, '')) : line);
  const lines = body
    .split('\n')
    .slice(0, -1)
    .map((line, index) => {
      const colour =
        index < 2 && /^(---|\+\+\+) /.test(line)
          ? 'bold'
          : ({ '+': 'green', '-': 'red', '@': 'cyan' } as const)[line.charAt(0)];
      return colour ? paint(colour, safe(line)) : safe(line);
    });
  return [...header.map((line) => paint('bold', safe(line))), ...lines].map((line) => `${line}\n`).join('');
}

export const patchText = (paint: Paint, parts: readonly Part[]): string =>
  parts.map(({ pair, diff }) => coloured(paint, headerOf(pair), diff)).join('');

export function statText(paint: Paint, parts: readonly Part[]): string {
  const lines = parts.map(({ path, from, added, removed }) => {
    const name = from === null || from === path ? legibleName(path) : `${legibleName(from)} => ${legibleName(path)}`;
    return `${paint('green', `+${added}`.padStart(6))} ${paint('red', `-${removed}`.padStart(6))}  ${name}\n`;
  });
  return lines.join('');
}
