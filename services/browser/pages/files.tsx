// The files of a baseline, now or at any delta, release or record: its directories, and a search by name.
import { Problem } from '../../../events/problem.js';
import type { EntryView } from '../../../protocols/api/web-views.js';
import { AddressForm } from '../address-form.js';
import { isStart, RELEASE_LIST, ReleaseNames, rootAt } from '../deltas.js';
import { Downloads } from '../downloads.js';
import { useLoad, useTitle } from '../hooks.js';
import { Await, Empty, type PageProps } from '../parts.js';
import type { Project } from '../project.js';
import { numberIn, type Parameters, textIn } from '../router.js';
import { SiteError } from '../session.js';
import { counted } from '../words.js';
import { Entries } from './entries.js';
import { FileCard } from './file.js';

/** A branch that follows its parent has other files at each record, even between two of its own deltas. */
async function rootAtRecord(project: Project, record: string): Promise<string> {
  if (!/^\d{1,9}$/.test(record)) throw new Problem(`"${record}" is not the number of a record`, 'Choose one in Audit.');
  return (await project.query('branch', { branch: project.branch.id }, { record: Number(record) })).root;
}

const entryAt = (project: Project, root: string, path: string, skip: number) =>
  project.view('entry', { root, path, skip }).catch((error: unknown) => {
    if (!(error instanceof SiteError && error.status === 404)) throw error;
    throw new Problem(`there is no file or directory "${path}" here`, 'Find it by its name, or look at another delta.');
  });

function Pages({
  shown,
  total,
  skip,
  linkOf,
}: {
  shown: readonly EntryView[];
  total: number;
  skip: number;
  linkOf: (skip: number | undefined) => string;
}) {
  const end = skip + shown.length;
  return shown.length === total ? null : (
    <footer data-turns-page>
      <span class="quiet">
        {shown.length > 0 ? `${skip + 1} to ${end}` : 'None'} of {total.toLocaleString('en')}
      </span>
      {skip > 0 && <a href={linkOf(undefined)}>The first entries</a>}
      {end < total && <a href={linkOf(end)}>More entries</a>}
    </footer>
  );
}

export function FilesPage({ project, parameters, news }: PageProps) {
  const path = parameters.get('path') ?? '';
  const view = textIn(parameters, 'view');
  const q = textIn(parameters, 'q');
  const delta = textIn(parameters, 'delta');
  const record = delta ? '' : textIn(parameters, 'record');
  const skip = numberIn(parameters, 'skip') ?? 0;
  const link = (more: Parameters) => project.link('files', { path, delta, record, ...more });
  const loaded = useLoad(
    async () => {
      const root = await (record ? rootAtRecord(project, record) : rootAt(project, delta));
      return {
        root,
        ...(await (q ? project.view('findFiles', { root, text: q, skip }) : entryAt(project, root, path, skip))),
      };
    },
    [path, q, delta, record, skip],
    project.branch.root,
  );
  const names = path === '' || q ? [] : path.split('/');
  const isWholeTree = path === '' && !q && !record && !isStart(delta) && loaded.value !== undefined;
  useTitle(path || 'Files');
  return (
    <>
      <div class="heading">
        <h1 class="grow crumbs" data-turns-page>
          <a href={link({ path: '' })}>{project.name}</a>
          {names.map((name, index) => (
            <a key={index} href={link({ path: names.slice(0, index + 1).join('/') })}>
              {name}
            </a>
          ))}
        </h1>
        {isWholeTree && <Downloads key={delta} project={project} delta={delta || undefined} />}
        <AddressForm kind="find" current={{ q }} linkOf={(typed) => link({ path: '', ...typed })}>
          {(box) => <input type="search" {...box('q')} aria-label="Find files" placeholder="Find files by name" />}
        </AddressForm>
        <AddressForm kind="buttons" current={{ delta }} linkOf={(typed) => link({ view, q, record: '', ...typed })}>
          {(box) => (
            <>
              <label class="choice">
                At delta or release
                <input
                  type="text"
                  class="short"
                  {...box('delta')}
                  list={RELEASE_LIST}
                  placeholder={record ? '' : String(project.branch.delta)}
                />
              </label>
              <button type="submit">Show</button>
            </>
          )}
        </AddressForm>
        <ReleaseNames project={project} news={news} />
      </div>
      {record && (
        <p class="notice info">
          As it was at <a href={project.link('audit', { record })}>record {record}</a>.{' '}
          <a href={link({ view, q, record: '' })}>See it now</a>
        </p>
      )}
      <Await on={loaded}>
        {(found) =>
          'file' in found ? (
            <FileCard project={project} {...found} view={view} linkOf={(each) => link({ view: each })} />
          ) : (
            <section class={`card ${q && 'found'}`}>
              {q && (
                <header aria-live="polite">
                  <h2>{counted(found.total, 'file')} found</h2>
                </header>
              )}
              <Entries
                project={project}
                entries={found.entries}
                linkOf={(name) => link({ path: [...names, name].join('/') })}
              />
              {found.total === 0 && (
                <Empty>{q ? 'No path fits. A * stands for anything.' : 'There are no files yet.'}</Empty>
              )}
              <Pages shown={found.entries} total={found.total} skip={skip} linkOf={(next) => link({ q, skip: next })} />
            </section>
          )
        }
      </Await>
    </>
  );
}
