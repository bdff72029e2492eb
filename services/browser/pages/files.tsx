// The files of a baseline, now or at any delta: directories, contents, history and annotation.

import { useMemo, useState } from 'preact/hooks';
import type { TreeFile } from '../../../events/model/types.js';
import { Problem } from '../../../events/problem.js';
import { writerOf } from '../../../protocols/api/provenance.js';
import type { ChangeSummary } from '../../../protocols/api/views.js';
import type { EntryView } from '../../../protocols/api/web-views.js';
import { Blocks } from '../diff/blocks.js';
import { ABSENT } from '../diff/diffs.js';
import { Path, Source } from '../diff/source.js';
import { DownloadFile, Downloads } from '../downloads.js';
import { useLoad, useTitle } from '../hooks.js';
import { Await, changeLink, Empty, fieldOf, type PageProps, submitted, Tabs, Time } from '../parts.js';
import type { Project } from '../project.js';
import { go, numberIn, type Parameters } from '../router.js';
import { dateOf, NOT_UTF8, sizeOf } from '../words.js';

const VERSIONS_PER_PAGE = 30;

/** Returns the baseline's root just after a delta. Delta 0 means before the branch's first delta. */
export async function rootAt(project: Project, delta: number | undefined): Promise<string> {
  const { id: branch, root } = project.branch;
  if (delta === undefined) return root;
  const found = await project.query('delta', { branch, number: Math.max(1, delta) });
  if (found) return delta === 0 ? found.rootBefore : found.root;
  if (delta === 0) return root;
  throw new Problem(`there is no delta ${delta}`, `The latest is ${project.branch.delta}.`);
}

const ChangeTitle = ({ project, change }: { project: Project; change: ChangeSummary | null }) =>
  change && (
    <a
      class="clipped quiet grow"
      href={changeLink(project, change)}
      title={[change.brief, writerOf(change), dateOf(change.time)].filter(Boolean).join(' · ')}
    >
      #{change.number} {change.brief}
    </a>
  );

export function Entries({
  project,
  entries,
  linkOf,
}: {
  project: Project;
  entries: readonly EntryView[];
  linkOf: (name: string) => string;
}) {
  return (
    <ul class="rows tight entries">
      {entries.map(({ name, file, size, change }) => (
        <li key={name}>
          <a class={`entry ${file ? '' : 'folder'}`} href={linkOf(name)}>
            <Path path={file ? name : `${name}/`} />
          </a>
          <ChangeTitle project={project} change={change} />
          {size !== null && <span class="quiet size">{sizeOf(size)}</span>}
          {change && <Time time={change.time} />}
        </li>
      ))}
    </ul>
  );
}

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
      {runs && (
        <span class="writer">
          <ChangeTitle project={project} change={starts.get(index) ?? null} />
        </span>
      )}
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
          <Empty>{ABSENT[contents.absent]}</Empty>
        ) : (
          <>
            {contents.notUtf8 && <div class="notice warn">{NOT_UTF8}</div>}
            <Text project={project} path={path} runs={runs} text={contents.text} />
          </>
        )
      }
    </Await>
  );
}

function History({ project, file }: { project: Project; file: TreeFile }) {
  const [limit, setLimit] = useState(VERSIONS_PER_PAGE);
  const loaded = useLoad(
    () => project.query('fileHistory', { heads: file.heads, limit: limit + 1 }),
    [file.heads],
    limit,
  );
  return (
    <Await on={loaded}>
      {(versions) => (
        <>
          <ul class="rows">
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
                {change && <Time time={change.time} />}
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

export function FilesPage({ project, parameters }: PageProps) {
  const path = parameters.get('path') ?? '';
  const view = parameters.get('view') ?? '';
  const delta = numberIn(parameters, 'delta');
  const skip = numberIn(parameters, 'skip') ?? 0;
  const link = (more: Parameters) => project.link('files', { path, delta, ...more });
  const loaded = useLoad(
    async () => {
      const root = await rootAt(project, delta);
      return { root, ...(await project.view('entry', { root, path, skip })) };
    },
    [path, delta, skip],
    project.branch.root,
  );
  const names = path === '' ? [] : path.split('/');
  useTitle(path || 'Files');
  return (
    <>
      <div class="heading">
        <h1 class="grow crumbs">
          <a href={link({ path: '' })}>{project.name}</a>
          {names.map((name, index) => (
            <a key={index} href={link({ path: names.slice(0, index + 1).join('/') })}>
              {name}
            </a>
          ))}
        </h1>
        {path === '' && delta !== 0 && <Downloads project={project} delta={delta} />}
        <form class="buttons" onSubmit={submitted((fields) => go(link({ view, delta: fieldOf(fields, 'delta') })))}>
          <label class="choice">
            At delta
            <input
              key={delta}
              type="number"
              name="delta"
              min={0}
              max={project.branch.delta}
              defaultValue={String(delta ?? '')}
              placeholder={String(project.branch.delta)}
            />
          </label>
          <button type="submit">Show</button>
        </form>
      </div>
      <Await on={loaded}>
        {(found) =>
          'file' in found ? (
            <section class="card">
              <header>
                <Tabs
                  label="View"
                  tabs={Object.entries({ Contents: '', Annotate: 'annotate', History: 'history' }).map(
                    ([name, each]) => [name, link({ view: each }), view === each],
                  )}
                />
                <span class="grow" />
                <span class="quiet">
                  {found.file.usage.replace('_', ' ')}, {found.file.mode}, edit 1.{found.file.edit}
                </span>
                <DownloadFile project={project} {...found.file} />
              </header>
              {view === 'history' ? (
                <History project={project} file={found.file} />
              ) : (
                <Contents project={project} {...found} annotated={view === 'annotate'} />
              )}
            </section>
          ) : (
            <section class="card">
              <Entries
                project={project}
                entries={found.entries}
                linkOf={(name) => link({ path: [...names, name].join('/') })}
              />
              {found.total === 0 && <Empty>There are no files yet.</Empty>}
              {found.total > skip + found.entries.length && (
                <footer>
                  <a href={link({ skip: skip + found.entries.length })}>More of the {found.total} entries</a>
                </footer>
              )}
            </section>
          )
        }
      </Await>
    </>
  );
}
