// A project's changes by state, with search, and its branches, latest deltas and charts beside them.
import type { ChangeState } from '../../../events/model/types.js';
import { branchName } from '../../../protocols/api/site-calls.js';
import { useLoad, useTitle } from '../hooks.js';
import { Await, Badge, Card, ChangeRows, Empty, fieldOf, type PageProps, submitted, Tabs, Time } from '../parts.js';
import { go, linkTo, numberIn } from '../router.js';
import { counted } from '../words.js';
import { Throughput, TimeInStates } from './charts.js';

const RECENT_DELTAS = 5;
const FILTERS = new Map<string, readonly ChangeState[]>([
  ['', []],
  ['development', ['awaiting_development', 'being_developed']],
  ['review', ['awaiting_review', 'being_reviewed']],
  ['integration', ['awaiting_integration', 'being_integrated']],
  ['completed', ['completed']],
  ['abandoned', ['abandoned']],
]);

const TITLES: Record<string, string> = { '': 'All', completed: 'Completed', abandoned: 'Abandoned' };

function Changes({ project, parameters, news }: PageProps) {
  const state = parameters.get('state') ?? '';
  const q = parameters.get('q') ?? '';
  const after = numberIn(parameters, 'after');
  const branch = project.branch.id;
  const found = useLoad(
    () => project.view('search', { branch, text: q, states: FILTERS.get(state) ?? [], after }),
    [state, q, after],
    news,
  );
  const titleOf = (name: string) => TITLES[name] ?? `In ${name}`;
  return (
    <section class="card">
      <header>
        <Tabs
          label="State"
          tabs={[...FILTERS.keys()].map((name) => [
            titleOf(name),
            project.link('', { state: name, q }),
            name === state,
          ])}
        />
        <form class="search" onSubmit={submitted((fields) => go(project.link('', { state, q: fieldOf(fields, 'q') })))}>
          <input
            key={q}
            type="search"
            name="q"
            defaultValue={q}
            maxLength={200}
            aria-label="Search changes"
            placeholder="Search words, people, a number"
          />
        </form>
      </header>
      <Await on={found}>
        {({ changes, next }) => (
          <>
            <ChangeRows project={project} changes={changes} />
            {changes.length === 0 && (
              <Empty>{next === null ? 'No change fits.' : 'None of these fits. An older one may.'}</Empty>
            )}
            {(after !== undefined || next !== null) && (
              <footer>
                {after !== undefined && <a href={project.link('', { state, q })}>Newest</a>}
                {next !== null && <a href={project.link('', { state, q, after: next })}>Older changes</a>}
              </footer>
            )}
          </>
        )}
      </Await>
    </section>
  );
}

export function OverviewPage(props: PageProps) {
  const { project, news } = props;
  const { id: branch, details, settings, delta } = project.branch;
  const branches = useLoad(() => project.query('branches', {}), [], news);
  const past = useLoad(
    () =>
      Promise.all([
        project.view('statistics', { branch }),
        project.query('deltas', { branch, reverse: true, limit: RECENT_DELTAS }),
      ]),
    [],
    delta,
  );
  useTitle(project.name);
  return (
    <>
      <div class="heading">
        <div class="grow">
          <h1>Changes</h1>
          <p class="quiet">{details.description}</p>
        </div>
        {(project.holds('administrator') || (project.holds('developer') && settings.developersMayCreateChanges)) && (
          <a class="button primary" href={project.link('new')}>
            New change
          </a>
        )}
      </div>
      <div class="columns">
        <Changes {...props} />
        <div class="stack">
          <Await on={past}>
            {([statistics, deltas]) => (
              <>
                <Throughput statistics={statistics} />
                <TimeInStates statistics={statistics} />
                <Card title="Recent deltas">
                  {deltas.length === 0 && <Empty>There are none yet.</Empty>}
                  <ul class="rows tight">
                    {deltas.map(({ number, names, changes, time }) => (
                      <li key={number}>
                        <a href={project.link('compare', { from: number - 1, to: number })}>D{number}</a>
                        <span class="grow clipped">{changes.at(-1)?.brief}</span>
                        {names.map((name) => (
                          <Badge key={name} tone="info">
                            {name}
                          </Badge>
                        ))}
                        <Time time={time} />
                      </li>
                    ))}
                  </ul>
                </Card>
              </>
            )}
          </Await>
          <Card title="Branches">
            <ul class="rows tight">
              {branches.value?.map((each) => (
                <li key={each.id}>
                  <a class="grow" href={linkTo(branchName(project.trunkName, each.path))}>
                    {branchName(project.trunkName, each.path)}
                  </a>
                  {each.pinned && <Badge>pinned</Badge>}
                  {each.status === 'ended' && <Badge>ended</Badge>}
                  <span class="quiet">{counted(each.delta, 'delta')}</span>
                </li>
              ))}
            </ul>
          </Card>
        </div>
      </div>
    </>
  );
}
