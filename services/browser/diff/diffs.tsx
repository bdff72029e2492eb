// A list of changed files, and their diffs.
import type { ComponentChildren } from 'preact';
import { useContext, useEffect } from 'preact/hooks';
import { useLoad, usePreference } from '../hooks.js';
import { Empty } from '../parts.js';
import { jumpTo, usePlaceState } from '../place.js';
import type { Project } from '../project.js';
import { go } from '../router.js';
import { counted } from '../words.js';
import { DiscussionContext } from './discussion.js';
import { type Counts, FileDiff, FileFacts } from './file-diff.js';
import { anchorOf, blobsOf, hasDiff, keyOf, type Pair, pathOf } from './pairs.js';
import { stepThroughFiles, useShortcuts } from './shortcuts.js';
import { Path } from './source.js';

const FILES_PER_PAGE = 50;
const NAMES_LISTED = 1000;
export const LOADED_AT_ONCE = 10;

/** Goes to an element of this page or of `address`, even if it is not there yet. Back returns. */
export function goToPart(id: string, address = location.pathname + location.search): void {
  go(`${address}#${id}`);
  jumpTo(id);
}

function useCounts(project: Project, pairs: readonly Pair[]): ReadonlyMap<string, Counts> | undefined {
  const keys = pairs.map(keyOf);
  const count = async () => {
    const counts: Counts[] = [];
    for (let first = 0; first < pairs.length; first += FILES_PER_PAGE) {
      const page = pairs.slice(first, first + FILES_PER_PAGE);
      counts.push(...(await project.view('lineCounts', { pairs: page.map(blobsOf) })));
    }
    return new Map(keys.map((key, index) => [key, counts[index]]));
  };
  return useLoad(count, [], keys.join()).value;
}

function FileList({ pairs, counts }: { pairs: readonly Pair[]; counts: ReadonlyMap<string, Counts> | undefined }) {
  const reader = useContext(DiscussionContext)?.reader;
  const follow = (pair: Pair) => (event: MouseEvent) => {
    if (event.ctrlKey || event.metaKey || event.shiftKey) return;
    event.preventDefault();
    goToPart(anchorOf(pair));
  };
  return (
    <ul class="rows tight file-list">
      {pairs.map((pair) => (
        <li key={keyOf(pair)}>
          <a href={`#${anchorOf(pair)}`} onClick={follow(pair)}>
            <Path path={pathOf(pair)} />
          </a>
          {reader?.hasRead(pair) && <span class="quiet">read</span>}
          <FileFacts pair={pair} counts={counts?.get(keyOf(pair))} />
        </li>
      ))}
    </ul>
  );
}

interface Props {
  readonly project: Project;
  readonly pairs: readonly Pair[];
  /** Goes above the list of files. */
  readonly summary?: ComponentChildren;
  /** A remark above the diff of a file, by its key. */
  readonly remarks?: ReadonlyMap<string, string>;
}

export function Diffs({ project, pairs: given, summary, remarks }: Props) {
  const [layout, setLayout] = usePreference('layout', 'Unified');
  const [chosenLimit, setLimit] = usePlaceState('files', FILES_PER_PAGE);
  const { threads = [], drafts = [] } = useContext(DiscussionContext) ?? {};
  const all = given.filter(hasDiff);
  const target = location.hash.slice(1);
  const targetIndex = target === '' ? -1 : all.findIndex((pair) => anchorOf(pair) === target);
  const limit = Math.max(chosenLimit, Math.ceil((targetIndex + 1) / FILES_PER_PAGE) * FILES_PER_PAGE);
  const discussed = new Set([...threads, ...drafts].map(({ file }) => file));
  const upTo = (count: number) => all.filter((pair, index) => index < count || discussed.has(keyOf(pair)));
  const pairs = upTo(limit);
  const listed = upTo(Math.max(limit, NAMES_LISTED));
  const counts = useCounts(project, pairs);
  useEffect(() => {
    if (limit > chosenLimit) setLimit(limit);
  }, [limit]);
  useEffect(() => {
    if (targetIndex >= 0 && !history.state?.place) jumpTo(target);
  }, []);
  useShortcuts({ j: () => stepThroughFiles(1), k: () => stepThroughFiles(-1) });
  const showMore = () => {
    const next = all.slice(limit).find((pair) => !discussed.has(keyOf(pair)));
    setLimit(limit + FILES_PER_PAGE);
    if (next) jumpTo(anchorOf(next));
  };
  return (
    <>
      <section class="card">
        <header>
          <h2>{counted(all.length, 'file')}</h2>
          <div class="pills">
            {['Unified', 'Side by side'].map((name) => (
              <button key={name} type="button" aria-pressed={layout === name} onClick={() => setLayout(name)}>
                {name}
              </button>
            ))}
          </div>
        </header>
        {summary ?? (all.length === 0 && <Empty>No file differs.</Empty>)}
        <FileList pairs={listed} counts={counts} />
        {all.length > listed.length && (
          <footer class="quiet">{counted(all.length - listed.length, 'more file')}: see the end of the page</footer>
        )}
      </section>
      {pairs.map((pair, index) => (
        <FileDiff
          key={keyOf(pair)}
          project={project}
          pair={pair}
          split={layout !== 'Unified'}
          counts={counts?.get(keyOf(pair))}
          eager={index < LOADED_AT_ONCE || discussed.has(keyOf(pair))}
          remark={remarks?.get(keyOf(pair))}
        />
      ))}
      {all.length > pairs.length && (
        <button type="button" class="more-files" onClick={showMore}>
          Show more: {counted(all.length - pairs.length, 'file')} not shown yet
        </button>
      )}
    </>
  );
}
