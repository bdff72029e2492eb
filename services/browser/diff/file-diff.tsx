// One file of a diff. It is loaded as it scrolls near the screen.
import { useContext, useEffect, useRef, useState } from 'preact/hooks';
import type { Comparison } from '../../../protocols/api/web-views.js';
import { useLoad } from '../hooks.js';
import { Await, Badge, Empty } from '../parts.js';
import { isImage, Preview } from '../preview.js';
import type { Project } from '../project.js';
import { counted, NOT_UTF8 } from '../words.js';
import { DiscussionContext } from './discussion.js';
import { Lines } from './lines.js';
import { useDrawn } from './on-screen.js';
import { anchorOf, blobsOf, keyOf, type Pair, pathOf } from './pairs.js';
import { Path } from './source.js';
import { Unplaced } from './threads.js';

const NEAR = '1500px';

export type Counts = { added: number; removed: number } | null | undefined;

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

/** What follows a file's name, in its header and in the list of files. */
export function FileFacts({ pair, counts }: { pair: Pair; counts: Counts }) {
  const key = keyOf(pair);
  const { threads = [], drafts = [] } = useContext(DiscussionContext) ?? {};
  const open = threads.filter(({ file, thread }) => file === key && !thread.resolved).length;
  const unsent = drafts.filter(({ file }) => file === key).length;
  return (
    <>
      <Kind pair={pair} />
      <span class="grow" />
      {unsent > 0 && <Badge tone="info">{counted(unsent, 'draft')}</Badge>}
      {open > 0 && <Badge tone="warn">{counted(open, 'open thread')}</Badge>}
      {counts && (
        <span class="count">
          <span class="added">+{counts.added.toLocaleString('en')}</span>{' '}
          <span class="removed">−{counts.removed.toLocaleString('en')}</span>
        </span>
      )}
    </>
  );
}

function Previews({ project, pair: [before, after] }: { project: Project; pair: Pair }) {
  const sides = before?.blob === after?.blob ? { Unchanged: after } : { Before: before, After: after };
  return (
    <div class="previews">
      {Object.entries(sides).map(
        ([label, side]) =>
          side?.blob && <Preview key={label} project={project} path={side.path} blob={side.blob} label={label} />,
      )}
    </div>
  );
}

const hasLines = (compared: Comparison | undefined): boolean =>
  compared !== undefined && 'hunks' in compared && compared.hunks.length > 0;

function Body({
  project,
  pair,
  compared,
  split,
}: Pick<Props, 'project' | 'pair' | 'split'> & { compared: Comparison }) {
  const [before, after] = pair;
  if ('absent' in compared)
    return (
      <>
        {compared.absent === 'too large' && (
          <Empty>This file is too large to show here. Read it with aegis diff.</Empty>
        )}
        <Previews project={project} pair={pair} />
      </>
    );
  if (!hasLines(compared))
    return <Empty>{compared.after === '' ? 'The file is empty.' : 'The contents are the same.'}</Empty>;
  return (
    <>
      {isImage(pathOf(pair)) && <Previews project={project} pair={pair} />}
      {compared.notUtf8 && <div class="notice warn">{NOT_UTF8}</div>}
      <Lines pair={pair} compared={compared} split={split && before !== null && after !== null} />
    </>
  );
}

interface Props {
  readonly project: Project;
  readonly pair: Pair;
  readonly split: boolean;
  readonly counts: Counts;
  /** Set to load it wherever it is. */
  readonly eager: boolean;
  readonly remark: string | undefined;
}

export function FileDiff({ project, pair, split, counts, eager, remark }: Props) {
  const key = keyOf(pair);
  const discussion = useContext(DiscussionContext);
  const reader = discussion?.reader;
  const [near, setNear] = useState(false);
  const element = useRef<HTMLElement>(null);
  const body = useRef<HTMLDivElement>(null);
  useEffect(() => {
    const observer = new IntersectionObserver((seen) => seen.some((each) => each.isIntersecting) && setNear(true), {
      rootMargin: NEAR,
    });
    if (element.current) observer.observe(element.current);
    return () => observer.disconnect();
  }, []);
  useEffect(() => {
    if (eager) setNear(true);
  }, [eager]);
  const compared = useLoad(async () => (near ? project.view('comparison', blobsOf(pair)) : undefined), [near]);
  const isLoaded = compared.value !== undefined;
  const folded = reader?.hasRead(pair) ?? false;
  const isAwaited = reader?.subject !== undefined && reader.isWanted(key) && (folded || isLoaded);
  // A mark is for this very diff, and could be made only once it had loaded.
  useDrawn(body, isAwaited ? `${reader?.subject} ${folded}` : undefined, (isOnScreen) =>
    reader?.drawn(key, isOnScreen || folded),
  );
  const markRead = () => {
    reader?.setRead(pair, !folded);
    if ((element.current?.getBoundingClientRect().top ?? 0) < 0) element.current?.scrollIntoView();
  };
  return (
    <section class="card file" id={anchorOf(pair)} ref={element} tabIndex={-1}>
      <header>
        <h3>
          <Path path={pathOf(pair)} />
        </h3>
        <FileFacts pair={pair} counts={counts} />
        {reader && (
          <label class="choice">
            <input type="checkbox" checked={folded} disabled={!folded && !isLoaded} onChange={markRead} /> Read
          </label>
        )}
      </header>
      {remark && !folded && <div class="notice info">{remark}</div>}
      <Unplaced file={key} all={folded || (isLoaded && !hasLines(compared.value))} openOnly={folded} />
      <div ref={body} class="contents">
        {!folded && <Await on={compared}>{(value) => <Body {...{ project, pair, split }} compared={value} />}</Await>}
      </div>
    </section>
  );
}
