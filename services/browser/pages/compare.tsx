// The page that shows the diff between any two deltas of a branch.
import type { TreeFile } from '../../../events/model/types.js';
import type { Pair } from '../../../protocols/api/file-pairs.js';
import { Diffs, pathOf } from '../diff/diffs.js';
import { useLoad, useTitle } from '../hooks.js';
import { Await, fieldOf, type PageProps, submitted } from '../parts.js';
import { go, numberIn } from '../router.js';
import { rootAt } from './files.js';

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

export function ComparePage({ project, parameters }: PageProps) {
  const to = numberIn(parameters, 'to') ?? project.branch.delta;
  const from = numberIn(parameters, 'from') ?? Math.max(0, to - 1);
  const pairs = useLoad(
    async () =>
      withRenames(
        await project.query('differences', { from: await rootAt(project, from), to: await rootAt(project, to) }),
      ),
    [from, to],
  );
  const compare = (fields: FormData) =>
    go(project.link('compare', { from: fieldOf(fields, 'from'), to: fieldOf(fields, 'to') }));
  useTitle(`Delta ${from} to ${to}`);
  return (
    <>
      <div class="heading">
        <h1 class="grow">
          Delta {from} to delta {to}
        </h1>
        <form key={`${from} ${to}`} class="buttons" onSubmit={submitted(compare)}>
          {Object.entries({ From: from, To: to }).map(([name, value]) => (
            <label key={name} class="choice">
              {name}
              <input
                type="number"
                name={name.toLowerCase()}
                required
                min={0}
                max={project.branch.delta}
                defaultValue={String(value)}
              />
            </label>
          ))}
          <button type="submit">Compare</button>
        </form>
      </div>
      <div class="stack">
        <Await on={pairs}>{(value) => <Diffs project={project} pairs={value} />}</Await>
      </div>
    </>
  );
}
