// A branch's releases, which are the deltas that were given names, and all of its deltas.

import { Problem } from '../../../events/problem.js';
import { changeTag } from '../../../protocols/api/change-names.js';
import { writerOf } from '../../../protocols/api/provenance.js';
import type { DeltaView } from '../../../protocols/api/views.js';
import { deltaInWords, findDelta, isStart, nameOrNumber } from '../deltas.js';
import { Downloads } from '../downloads.js';
import { useLoad, useTitle } from '../hooks.js';
import { Await, Badge, changeLink, Empty, Hint, type PageProps, Tabs, Time } from '../parts.js';
import type { Project } from '../project.js';
import { numberIn, textIn } from '../router.js';
import { counted } from '../words.js';

const DELTAS_PER_PAGE = 50;

const Kinds = ({ project, current }: { project: Project; current: string }) => (
  <Tabs
    label="Deltas"
    tabs={Object.entries({ Named: 'releases', 'All deltas': 'deltas' }).map(([title, page]) => [
      title,
      project.link(page),
      page === current,
    ])}
  />
);

function Release({ project, delta, before }: { project: Project; delta: DeltaView; before: DeltaView | null }) {
  const to = nameOrNumber(delta);
  const from = before ? nameOrNumber(before) : '0';
  return (
    <li>
      <div class="grow">
        <a class="title" href={project.link('files', { delta: to })}>
          {delta.names.join(', ')}
        </a>
        <div class="facts">
          <span>
            Delta {delta.number} · <Time time={delta.time} />
          </span>
          <a href={project.link('deltas', { from, to })}>Changes {before ? `since ${from}` : 'from the start'}</a>
          {before && <a href={project.link('compare', { from, to })}>Compare with {from}</a>}
        </div>
      </div>
      <Downloads project={project} delta={to} />
    </li>
  );
}

export function ReleasesPage({ project, parameters, news }: PageProps) {
  const after = numberIn(parameters, 'after');
  const loaded = useLoad(() => project.view('releases', { branch: project.branch.id, after }), [after], news);
  useTitle('Releases');
  return (
    <>
      <div class="heading">
        <h1>Releases</h1>
      </div>
      <section class="card">
        <header>
          <Kinds project={project} current="releases" />
          <span class="grow" />
          {loaded.value && <span class="quiet">{counted(loaded.value.total, 'release')}</span>}
        </header>
        <Await on={loaded}>
          {({ releases, earlier, total }) => (
            <>
              <ul class="rows">
                {releases.map((delta, index) => (
                  <Release key={delta.number} project={project} delta={delta} before={releases[index + 1] ?? earlier} />
                ))}
              </ul>
              {total === 0 && (
                <Empty>
                  <Hint
                    text={`No delta of this branch has a name. Name one: aegis delta-name NAME -p ${project.name}`}
                  />
                </Empty>
              )}
              {(after !== undefined || earlier) && (
                <footer data-turns-page>
                  {after !== undefined && <a href={project.link('releases')}>Newest</a>}
                  {earlier && <a href={project.link('releases', { after: earlier.number + 1 })}>Older releases</a>}
                </footer>
              )}
            </>
          )}
        </Await>
      </section>
    </>
  );
}

async function numberOf(project: Project, text: string): Promise<number> {
  if (isStart(text)) return 0;
  const { branch, number } = await findDelta(project, text);
  if (branch === project.branch.id) return number;
  throw new Problem(`${text} is a delta of another branch`, 'Compare shows the files that differ.');
}

/** The deltas after `from`, up to `to`. */
export function DeltasPage({ project, parameters, news }: PageProps) {
  const from = textIn(parameters, 'from');
  const to = textIn(parameters, 'to');
  const after = numberIn(parameters, 'after');
  const loaded = useLoad(
    async () => {
      const first = await numberOf(project, from || '0');
      const end = to === '' ? undefined : (await numberOf(project, to)) + 1;
      const page = { reverse: true, after: after ?? end, limit: DELTAS_PER_PAGE + 1 };
      const deltas = await project.query('deltas', { branch: project.branch.id, ...page });
      return deltas.filter(({ number }) => number > first);
    },
    [from, to, after],
    news,
  );
  const title = `Deltas${from && !isStart(from) ? ` after ${deltaInWords(from)}` : ''}${to && ` up to ${deltaInWords(to)}`}`;
  useTitle(title);
  return (
    <>
      <div class="heading">
        <h1>{title}</h1>
      </div>
      <section class="card">
        <header>
          <Kinds project={project} current={from || to ? '' : 'deltas'} />
        </header>
        <Await on={loaded}>
          {(deltas) => (
            <>
              <ul class="rows">
                {deltas.slice(0, DELTAS_PER_PAGE).map(({ number, names, changes, time }) => (
                  <li key={number}>
                    <a class="record" href={project.link('compare', { to: number })}>
                      D{number}
                    </a>
                    <div class="grow">
                      {changes.map((change) => (
                        <div key={change.id}>
                          <a class="title" href={changeLink(project, change)}>
                            {change.brief}
                          </a>{' '}
                          <span class="quiet">
                            {changeTag(change)}
                            {writerOf(change) && ` by ${writerOf(change)}`}
                          </span>
                        </div>
                      ))}
                    </div>
                    {names.map((name) => (
                      <Badge key={name} tone="info">
                        {name}
                      </Badge>
                    ))}
                    <Time time={time} />
                    <a href={project.link('files', { delta: number })}>Files</a>
                  </li>
                ))}
              </ul>
              {deltas.length === 0 && <Empty>There are none.</Empty>}
              {(after !== undefined || deltas.length > DELTAS_PER_PAGE) && (
                <footer data-turns-page>
                  {after !== undefined && <a href={project.link('deltas', { from, to })}>Newest</a>}
                  {deltas.length > DELTAS_PER_PAGE && (
                    <a href={project.link('deltas', { from, to, after: deltas[DELTAS_PER_PAGE - 1]?.number })}>
                      Older deltas
                    </a>
                  )}
                </footer>
              )}
            </>
          )}
        </Await>
      </section>
    </>
  );
}
