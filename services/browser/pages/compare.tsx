// The page that shows the diff between any two deltas or releases of a branch.

import { useMemo } from 'preact/hooks';
import type { TreeFile } from '../../../events/model/types.js';
import type { Pair } from '../../../protocols/api/file-pairs.js';
import { AddressForm } from '../address-form.js';
import { deltaInWords, findDelta, isStart, RELEASE_LIST, ReleaseNames, rootAt } from '../deltas.js';
import { Diffs } from '../diff/diffs.js';
import { pathOf } from '../diff/pairs.js';
import { useLoad, useTitle } from '../hooks.js';
import { Await, type PageProps } from '../parts.js';
import type { Project } from '../project.js';
import { textIn } from '../router.js';

/** Pairs removed and added files by UUID, so that a rename is shown as one file. */
function withRenames(differences: readonly { before: TreeFile | null; after: TreeFile | null }[]): Pair[] {
  const gone = new Map(
    differences.flatMap(({ before, after }) => (before && !after ? [[before.file, before] as const] : [])),
  );
  const arrived = new Set(differences.flatMap(({ before, after }) => (after && !before ? [after.file] : [])));
  return differences
    .filter(({ before, after }) => after !== null || !(before && arrived.has(before.file)))
    .map(({ before, after }): Pair => [before ?? (after && gone.get(after.file)) ?? null, after])
    .sort((left, right) => pathOf(left).localeCompare(pathOf(right)));
}

/** With no start, the comparison shows what its last delta did. */
async function rootsOf(project: Project, from: string, to: string): Promise<{ from: string; to: string }> {
  const last = await rootAt(project, to);
  if (from !== '') return { from: await rootAt(project, from), to: last };
  return { from: isStart(to) ? last : (await findDelta(project, to)).rootBefore, to: last };
}

export function ComparePage({ project, parameters, news }: PageProps) {
  const from = textIn(parameters, 'from');
  const asked = textIn(parameters, 'to');
  // What is being read stays, when another delta comes.
  const latest = useMemo(() => String(project.branch.delta), [from, asked]);
  const to = asked || latest;
  const pairs = useLoad(
    async () => withRenames(await project.query('differences', await rootsOf(project, from, to))),
    [from, to],
  );
  const title = from
    ? `${deltaInWords(from).replace(/^delta /, 'Delta ')} to ${deltaInWords(to)}`
    : `What ${deltaInWords(to)} changed`;
  useTitle(title);
  return (
    <>
      <div class="heading">
        <h1 class="grow">{title}</h1>
        <AddressForm kind="buttons" current={{ from, to: asked }} linkOf={(ends) => project.link('compare', ends)}>
          {(box) => (
            <>
              <label class="choice">
                From
                <input type="text" class="short" {...box('from')} list={RELEASE_LIST} placeholder="the one before" />
              </label>
              <label class="choice">
                To
                <input type="text" class="short" {...box('to')} list={RELEASE_LIST} placeholder={latest} />
              </label>
              <button type="submit">Compare</button>
            </>
          )}
        </AddressForm>
        <ReleaseNames project={project} news={news} />
      </div>
      <div class="stack">
        <Await on={pairs}>{(value) => <Diffs project={project} pairs={value} />}</Await>
      </div>
    </>
  );
}
