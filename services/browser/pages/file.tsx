// One file of a baseline: its contents, who wrote each line, and its history.
import { useMemo } from 'preact/hooks';
import type { TreeFile } from '../../../events/model/types.js';
import { dateOfChange, writerOf } from '../../../protocols/api/provenance.js';
import type { ChangeSummary } from '../../../protocols/api/views.js';
import { Blocks } from '../diff/blocks.js';
import { Source } from '../diff/source.js';
import { DownloadFile } from '../downloads.js';
import { useLoad } from '../hooks.js';
import { Await, changeLink, Empty, Tabs, Time } from '../parts.js';
import { usePlaceState } from '../place.js';
import { isImage, Preview } from '../preview.js';
import type { Project } from '../project.js';
import { dateOf, NOT_UTF8 } from '../words.js';
import { ChangeTitle } from './entries.js';

const VERSIONS_PER_PAGE = 30;
const VIEWS = { Contents: '', Annotate: 'annotate', History: 'history' };

const Writer = ({ project, change }: { project: Project; change: ChangeSummary | null | undefined }) => (
  <span class="writer">
    {change && (
      <>
        <ChangeTitle project={project} change={change} />
        <a class="clipped who" href={changeLink(project, change)} tabIndex={-1}>
          {writerOf(change) ?? 'unknown'}
        </a>
        <time>{dateOf(dateOfChange(change))}</time>
      </>
    )}
  </span>
);

function Text({
  project,
  path,
  text,
  runs,
}: {
  project: Project;
  path: string;
  text: string;
  runs: readonly { lines: number; change: ChangeSummary | null }[] | undefined;
}) {
  const source = useMemo(() => new Source(path, text), [path, text]);
  const starts = new Map<number, ChangeSummary | null>();
  let line = 0;
  for (const { lines, change } of runs ?? []) {
    starts.set(line, change);
    line += lines;
  }
  const draw = (_: string, index: number) => (
    <div class={`line ${starts.has(index) ? 'starts' : ''}`}>
      {runs && <Writer project={project} change={starts.get(index)} />}
      <span class="number" data-line={index + 1} />
      <span class="text">{source.show(index)}</span>
    </div>
  );
  if (text === '') return <Empty>The file is empty.</Empty>;
  return (
    <div class={`code ${runs ? 'annotated' : 'single'}`}>
      <Blocks rows={source.lines} draw={draw} />
    </div>
  );
}

function Contents({
  project,
  root,
  file,
  annotated,
}: {
  project: Project;
  root: string;
  file: TreeFile;
  annotated: boolean;
}) {
  const { path, blob } = file;
  const loaded = useLoad(async () => {
    const contents = await project.view('contents', { blob });
    return {
      contents,
      runs: annotated && 'text' in contents ? await project.view('annotation', { root, path }) : undefined,
    };
  }, [path, blob, annotated]);
  return (
    <Await on={loaded}>
      {({ contents, runs }) =>
        'absent' in contents ? (
          <Preview project={project} path={path} blob={blob} />
        ) : (
          <>
            {isImage(path) && !runs && file.mode !== 'symlink' && <Preview project={project} path={path} blob={blob} />}
            {contents.notUtf8 && <div class="notice warn">{NOT_UTF8}</div>}
            <Text project={project} path={path} runs={runs} text={contents.text} />
          </>
        )
      }
    </Await>
  );
}

function History({ project, file }: { project: Project; file: TreeFile }) {
  const [limit, setLimit] = usePlaceState(`history.${file.file}`, VERSIONS_PER_PAGE);
  const loaded = useLoad(
    () => project.query('fileHistory', { heads: file.heads, limit: limit + 1 }),
    [file.heads],
    limit,
  );
  return (
    <Await on={loaded}>
      {(versions) => (
        <>
          <ul class="rows" data-turns-page>
            {versions.slice(0, limit).map(({ id, edit, revision, change }) => (
              <li key={id}>
                <div class="grow">
                  {change ? (
                    <a class="title" href={changeLink(project, change)}>
                      {change.brief}
                    </a>
                  ) : (
                    'A local-only edit'
                  )}
                  <div class="quiet">
                    Edit 1.{edit}
                    {change && writerOf(change) && ` by ${writerOf(change)}`}
                    {revision.blob === null && ', removed'}
                    {revision.path !== file.path && `, as ${revision.path}`}
                  </div>
                </div>
                {change && <Time time={dateOfChange(change)} />}
                {change?.branch === project.branch.id && revision.blob !== null && (
                  <a href={project.link('files', { path: revision.path, delta: change.delta })}>At D{change.delta}</a>
                )}
              </li>
            ))}
          </ul>
          {versions.length > limit && (
            <footer>
              <button type="button" class="link" onClick={() => setLimit(limit + VERSIONS_PER_PAGE)}>
                Older edits
              </button>
            </footer>
          )}
        </>
      )}
    </Await>
  );
}

export function FileCard({
  project,
  root,
  file,
  view,
  linkOf,
}: {
  project: Project;
  root: string;
  file: TreeFile;
  view: string;
  linkOf: (view: string) => string;
}) {
  return (
    <section class="card">
      <header>
        <Tabs label="View" tabs={Object.entries(VIEWS).map(([name, each]) => [name, linkOf(each), view === each])} />
        <span class="grow" />
        <span class="quiet">
          {file.usage.replace('_', ' ')}, {file.mode}, edit 1.{file.edit}
        </span>
        <DownloadFile project={project} {...file} />
      </header>
      {view === 'history' ? (
        <History project={project} file={file} />
      ) : (
        <Contents project={project} root={root} file={file} annotated={view === 'annotate'} />
      )}
    </section>
  );
}
