// A list of changed files and their diffs. Each diff is loaded as it scrolls near the viewport.
import type { ComponentChildren } from 'preact';
import { useContext, useEffect, useRef, useState } from 'preact/hooks';
import type { Pair } from '../../../protocols/api/file-pairs.js';
import { differs } from '../../../protocols/api/file-pairs.js';
import { useLoad, usePreference } from '../hooks.js';
import { Await, Badge, Empty } from '../parts.js';
import type { Project } from '../project.js';
import { counted, NOT_UTF8 } from '../words.js';
import { Discussion, ThreadView } from './comments.js';
import { Lines } from './lines.js';
import { Path } from './source.js';

const FILES_PER_PAGE = 50;
const LOADED_AT_ONCE = 5;

export const ABSENT = {
  binary: 'This is a binary file.',
  'too large': 'This file is too large to show.',
  erased: 'The contents were erased, or never reached this site.',
};

type Counts = { added: number; removed: number } | null | undefined;

export const pathOf = ([before, after]: Pair): string => (after ?? before)?.path ?? '';
const blobsOf = ([before, after]: Pair) => ({ before: before?.blob ?? null, after: after?.blob ?? null });
const keyOf = (pair: Pair): string => JSON.stringify([pathOf(pair), blobsOf(pair)]);

function Kind({ pair: [before, after] }: { pair: Pair }) {
  if (after === null) return <Badge tone="bad">removed</Badge>;
  return (
    <>
      {before === null && <Badge tone="good">new</Badge>}
      {before && before.path !== after.path && (
        <span class="quiet">
          renamed from <Path path={before.path} />
        </span>
      )}
      {(before?.mode ?? 'plain') !== after.mode && (
        <Badge tone="warn">{before ? `${before.mode} → ${after.mode}` : after.mode}</Badge>
      )}
    </>
  );
}

const Count = ({ counts }: { counts: Counts }) =>
  counts ? (
    <span class="count">
      <span class="added">+{counts.added.toLocaleString('en')}</span>{' '}
      <span class="removed">−{counts.removed.toLocaleString('en')}</span>
    </span>
  ) : null;

function FileDiff({
  project,
  pair,
  index,
  split,
  counts,
}: {
  project: Project;
  pair: Pair;
  index: number;
  split: boolean;
  counts: Counts;
}) {
  const path = pathOf(pair);
  const blobs = blobsOf(pair);
  const discussion = useContext(Discussion);
  const [near, setNear] = useState(index < LOADED_AT_ONCE);
  // The "read" flag is keyed by contents, so that a file becomes unread again when it is edited.
  const [read, setRead] = usePreference(`read.${blobs.before?.slice(0, 16)}.${blobs.after?.slice(0, 16)}.${path}`, '');
  const element = useRef<HTMLElement>(null);
  const folded = discussion !== undefined && read !== '';
  useEffect(() => {
    const observer = new IntersectionObserver(
      (seen) => {
        if (seen.some((each) => each.isIntersecting)) setNear(true);
      },
      {
        rootMargin: '1500px',
      },
    );
    if (element.current) observer.observe(element.current);
    return () => observer.disconnect();
  }, []);
  const compared = useLoad(async () => (near ? project.view('comparison', blobs) : undefined), [near]);
  const threads = discussion?.threads.filter(({ shownAt }) => shownAt?.path === path) ?? [];
  const withoutLines = (words: string) => (
    <>
      <Empty>{words}</Empty>
      {threads.map((thread) => (
        <ThreadView key={thread.first.id} thread={thread} />
      ))}
    </>
  );
  return (
    <section class="card file" id={`file-${index}`} ref={element} tabIndex={-1}>
      <header>
        <h3>
          <Path path={path} />
        </h3>
        <Kind pair={pair} />
        <span class="grow" />
        <Count counts={counts} />
        {discussion && (
          <label class="choice">
            <input type="checkbox" checked={folded} onChange={() => setRead(folded ? '' : 'yes')} /> Read
          </label>
        )}
      </header>
      {!folded && (
        <Await on={compared}>
          {(value) =>
            'absent' in value ? (
              withoutLines(ABSENT[value.absent])
            ) : value.hunks.length === 0 ? (
              withoutLines(value.after === '' ? 'The file is empty.' : 'The contents are the same.')
            ) : (
              <>
                {value.notUtf8 && <div class="notice warn">{NOT_UTF8}</div>}
                <Lines path={path} compared={value} split={split && pair[0] !== null && pair[1] !== null} />
              </>
            )
          }
        </Await>
      )}
    </section>
  );
}

function stepThroughFiles(event: KeyboardEvent): void {
  const step = { j: 1, k: -1 }[event.key];
  if (
    !step ||
    event.ctrlKey ||
    event.metaKey ||
    event.altKey ||
    (event.target as Element).closest('input, textarea, select')
  )
    return;
  const files = [...document.querySelectorAll<HTMLElement>('.file')];
  const next = files[files.findIndex((file) => file.contains(document.activeElement)) + step];
  next?.focus({ preventScroll: true });
  next?.scrollIntoView();
}

export function Diffs({
  project,
  pairs: given,
  tools,
}: {
  project: Project;
  pairs: readonly Pair[];
  tools?: ComponentChildren;
}) {
  const [layout, setLayout] = usePreference('layout', 'Unified');
  const [limit, setLimit] = useState(FILES_PER_PAGE);
  const all = given.filter(differs);
  const discussion = useContext(Discussion);
  const pairs = all.slice(0, limit);
  const counts = useLoad(async () => {
    const pages = [];
    for (let first = 0; first < pairs.length; first += FILES_PER_PAGE)
      pages.push(await project.view('lineCounts', { pairs: pairs.slice(first, first + FILES_PER_PAGE).map(blobsOf) }));
    return pages.flat();
  }, pairs.map(keyOf)).value;
  useEffect(() => {
    addEventListener('keydown', stepThroughFiles);
    return () => removeEventListener('keydown', stepThroughFiles);
  }, []);
  const openThreads = (pair: Pair): number =>
    discussion?.threads.filter(({ shownAt, resolved }) => shownAt?.path === pathOf(pair) && !resolved).length ?? 0;
  return (
    <>
      <section class="card">
        <header>
          <h2>{counted(all.length, 'file')}</h2>
          {tools}
          <div class="pills">
            {['Unified', 'Side by side'].map((name) => (
              <button key={name} type="button" aria-pressed={layout === name} onClick={() => setLayout(name)}>
                {name}
              </button>
            ))}
          </div>
        </header>
        {all.length === 0 && <Empty>No file differs.</Empty>}
        <ul class="rows tight file-list">
          {pairs.map((pair, index) => (
            <li key={keyOf(pair)}>
              <a href={`#file-${index}`}>
                <Path path={pathOf(pair)} />
              </a>
              <Kind pair={pair} />
              <span class="grow" />
              {openThreads(pair) > 0 && <Badge tone="warn">{counted(openThreads(pair), 'open thread')}</Badge>}
              <Count counts={counts?.[index]} />
            </li>
          ))}
        </ul>
      </section>
      {pairs.map((pair, index) => (
        <FileDiff
          key={keyOf(pair)}
          project={project}
          pair={pair}
          index={index}
          split={layout !== 'Unified'}
          counts={counts?.[index]}
        />
      ))}
      {all.length > limit && (
        <button type="button" onClick={() => setLimit(limit + FILES_PER_PAGE)}>
          Show more: {counted(all.length - limit, 'file')} not shown yet
        </button>
      )}
    </>
  );
}
