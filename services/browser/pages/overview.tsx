// A project's changes by state, with search, and its branches, latest deltas and charts beside them.
import type { ChangeState } from '../../../events/model/types.js';
import { branchName } from '../../../protocols/api/site-calls.js';
import type { Moment } from '../../../protocols/api/views.js';
import type { ProjectViews } from '../../../protocols/api/web-views.js';
import { AddressForm } from '../address-form.js';
import { useLoad, useTitle } from '../hooks.js';
import { Await, Badge, Card, ChangeRows, Empty, type PageProps, Tabs, Time } from '../parts.js';
import type { Project } from '../project.js';
import { linkTo, numberIn, type Parameters } from '../router.js';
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

/** The site searches a stretch of changes at a time, and a stretch may have none that fits. */
async function firstFound(project: Project, asked: ProjectViews['search'][0], at: Moment | undefined) {
  let page = await project.view('search', asked, at);
  while (page.changes.length === 0 && page.next !== null)
    page = await project.view('search', { ...asked, after: page.next }, at);
  return page;
}

function Changes({ project, parameters, news }: PageProps) {
  const state = parameters.get('state') ?? '';
  const q = parameters.get('q') ?? '';
  const after = numberIn(parameters, 'after');
  const record = numberIn(parameters, 'record');
  const asked = { branch: project.branch.id, text: q.slice(0, 200), states: FILTERS.get(state) ?? [], after };
  const found = useLoad(
    () => firstFound(project, asked, record === undefined ? undefined : { record }),
    [asked, record],
    news,
  );
  const link = (more: Parameters = {}) => project.link('', { state, q, record, ...more });
  const titleOf = (name: string) => TITLES[name] ?? `In ${name}`;
  return (
    <section class="card">
      <header>
        <Tabs
          label="State"
          tabs={[...FILTERS.keys()].map((name) => [titleOf(name), link({ state: name }), name === state])}
        />
        <AddressForm kind="search" current={{ q }} linkOf={link}>
          {(box) => (
            <input
              type="search"
              {...box('q')}
              aria-label="Search changes"
              placeholder="Search words, people, #number, git id"
            />
          )}
        </AddressForm>
      </header>
      {record !== undefined && (
        <p class="then">
          As they were at <a href={project.link('audit', { record })}>record {record}</a>.{' '}
          <a href={link({ record: undefined })}>See them now</a>
        </p>
      )}
      <Await on={found}>
        {({ changes, next }) => (
          <>
            <ChangeRows project={project} changes={changes} />
            {changes.length === 0 && <Empty>{after === undefined ? 'No change fits.' : 'No older change fits.'}</Empty>}
            {(after !== undefined || next !== null) && (
              <footer data-turns-page>
                {after !== undefined && <a href={link()}>Newest</a>}
                {next !== null && <a href={link({ after: next })}>Older changes</a>}
              </footer>
            )}
          </>
        )}
      </Await>
    </section>
  );
}

function RecentDeltas({ project, news }: PageProps) {
  const page = { branch: project.branch.id, reverse: true, limit: RECENT_DELTAS + 1 };
  const { value: deltas } = useLoad(() => project.query('deltas', page), [], news);
  return deltas === undefined ? null : (
    <Card title="Recent deltas">
      {deltas.length === 0 && <Empty>There are none yet.</Empty>}
      <ul class="rows tight">
        {deltas.slice(0, RECENT_DELTAS).map(({ number, names, changes, time }) => (
          <li key={number}>
            <a href={project.link('compare', { to: number })}>D{number}</a>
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
      {deltas.length > RECENT_DELTAS && (
        <footer>
          <a href={project.link('deltas')}>All deltas</a>
        </footer>
      )}
    </Card>
  );
}

export function OverviewPage(props: PageProps) {
  const { project, news } = props;
  const { id: branch, details, settings, delta } = project.branch;
  const branches = useLoad(() => project.query('branches', {}), [], news);
  const zone = Intl.DateTimeFormat().resolvedOptions().timeZone;
  const statistics = useLoad(() => project.view('statistics', { branch, zone }), [], delta);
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
          <Await on={statistics}>
            {(value) => (
              <>
                <Throughput statistics={value} />
                <TimeInStates statistics={value} />
              </>
            )}
          </Await>
          <RecentDeltas {...props} />
          <Card title="Branches">
            <ul class="rows tight">
              {branches.value?.map((each) => (
                <li key={each.id}>
                  <a class="grow" href={linkTo(branchName(project.trunkName, each.path))}>
                    {branchName(project.trunkName, each.path)}
                  </a>
                  {each.label !== null && <span class="quiet">branch {each.version}</span>}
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
