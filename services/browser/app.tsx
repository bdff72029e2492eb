// The layout around every page, and the routing from URL to page.

import { useEffect, useState } from 'preact/hooks';
import type { ChangeId } from '../../events/ids.js';
import { isUuid } from '../../events/ids.js';
import { Problem } from '../../events/problem.js';
import { isTeamName } from '../../protocols/api/change-names.js';
import { branchName } from '../../protocols/api/site-calls.js';
import type { AccountView } from '../../protocols/api/views.js';
import { ChangePage } from './change/page.js';
import { useAction, useLoad, useNews } from './hooks.js';
import { AuditPage } from './pages/audit.js';
import { EditChangePage, NewChangePage } from './pages/change-form.js';
import { ComparePage } from './pages/compare.js';
import { FilesPage } from './pages/files.js';
import { HomePage } from './pages/home.js';
import { OverviewPage } from './pages/overview.js';
import { DeltasPage, ReleasesPage } from './pages/releases.js';
import { SettingsPage } from './pages/settings.js';
import { SitesPage } from './pages/sites.js';
import type { ChangeAddress, PageProps } from './parts.js';
import { Await, Tabs, Trouble } from './parts.js';
import { Project } from './project.js';
import { go, linkTo, pageOfChange, useAddress } from './router.js';
import type { Session } from './session.js';
import { capitalised } from './words.js';

const PAGES = new Map([
  ['', OverviewPage],
  ['new', NewChangePage],
  ['files', FilesPage],
  ['compare', ComparePage],
  ['releases', ReleasesPage],
  ['deltas', DeltasPage],
  ['audit', AuditPage],
  ['settings', SettingsPage],
]);
const TABS = {
  Changes: '',
  Files: 'files',
  Compare: 'compare',
  Releases: 'releases',
  Audit: 'audit',
  Settings: 'settings',
};

const TAB_OF_PAGE = new Map([
  ['c', ''],
  ['new', ''],
  ['deltas', 'releases'],
]);

/** Redirects to the change's URL by branch, and number or name. */
function ChangeById({ project, id }: { project: Project; id: string }) {
  const found = useLoad(async () => {
    const change = isUuid<ChangeId>(id) ? await project.query('change', { change: id }) : null;
    if (change === null) throw new Problem('there is no such change', 'Search for it among the changes.');
    const { path } = await project.query('branch', { branch: change.branch });
    return linkTo(branchName(project.trunkName, path), pageOfChange(change));
  }, [id]);
  useEffect(() => {
    if (found.value) go(found.value, { replace: true });
  }, [found.value]);
  return <Await on={found}>{() => null}</Await>;
}

/** `41`, `pune/41` or `pune%2F41`, and what follows it. */
function changeAt([first = '', ...rest]: readonly string[]): [ChangeAddress | undefined, string | undefined] {
  const name = `${decoded(first)}/${rest[0]}`;
  if (isTeamName(name)) return [{ name }, rest[1]];
  if (isTeamName(decoded(first))) return [{ name: decoded(first) }, rest[0]];
  return [/^\d{1,9}$/.test(first) ? { number: Number(first) } : undefined, rest[0]];
}

function PageOfProject({ path: [page = '', ...rest], ...props }: PageProps & { path: string[] }) {
  if (page === 'c') {
    const [which, more] = changeAt(rest);
    if (which === undefined) return <ChangeById project={props.project} id={rest[0] ?? ''} />;
    const Page = more === 'edit' ? EditChangePage : ChangePage;
    return <Page key={JSON.stringify(which)} {...props} which={which} />;
  }
  const Page = PAGES.get(page);
  return Page ? <Page {...props} /> : <Trouble error={new Problem('there is no such page', 'Choose one above.')} />;
}

/** A broken escape is left as it is, and so names no project. */
function decoded(name: string): string {
  try {
    return decodeURIComponent(name);
  } catch {
    return name;
  }
}

function ProjectFrame({
  session,
  name,
  path,
  parameters,
}: {
  session: Session;
  name: string;
  path: string[];
  parameters: URLSearchParams;
}) {
  const [news, setNews] = useState(0);
  const loaded = useLoad(
    async () => new Project(session, await session.call('resolve', { name: decoded(name) })),
    [name],
    news,
  );
  useNews(session, loaded.value?.id, () => setNews((count) => count + 1));
  const section = TAB_OF_PAGE.get(path[0] ?? '') ?? path[0] ?? '';
  return (
    <Await on={loaded}>
      {(project) => (
        <>
          <div class="project-bar">
            <a class="name" href={project.link()}>
              {project.name}
            </a>
            <Tabs
              label="Project"
              kind="tabs"
              tabs={Object.entries(TABS).map(([title, page]) => [title, project.link(page), page === section])}
            />
          </div>
          <PageOfProject project={project} parameters={parameters} news={news} path={path} />
        </>
      )}
    </Await>
  );
}

export interface Visit {
  readonly session: Session;
  readonly me: AccountView;
  readonly site: string;
  /** Why the link that opened this page did not work, in a browser that was logged in already. */
  readonly linkFault?: string | undefined;
}

export function App({ session, me, site, linkFault }: Visit) {
  const address = useAddress();
  const leaving = useAction();
  const [, section = '', name = '', ...path] = address.pathname.split('/');
  const logOut = () => leaving.run(() => session.logOut().then(() => location.assign('/')));
  return (
    <>
      <header class="top">
        <a class="skip" href="#main">
          Skip to the content
        </a>
        <a class="brand" href="/">
          <img src="/assets/icon.svg" alt="" width="22" height="22" />
          Aegis <span class="quiet">{site}</span>
        </a>
        <Tabs
          label="Site"
          tabs={[
            ['Home', '/', section === ''],
            ['Sites', '/sites', section === 'sites'],
          ]}
        />
        <span class="me">{me.name}</span>
        <button type="button" class="small" onClick={logOut}>
          Log out
        </button>
      </header>
      <main id="main" tabIndex={-1}>
        <Trouble error={leaving.error} />
        {linkFault && section === '' && (
          <div class="notice warn" role="status">
            {capitalised(linkFault)}. This browser is still logged in as {me.name}.
          </div>
        )}
        {section === 'p' ? (
          <ProjectFrame key={name} session={session} name={name} path={path} parameters={address.searchParams} />
        ) : section === 'sites' ? (
          <SitesPage session={session} site={site} />
        ) : (
          <HomePage session={session} />
        )}
      </main>
    </>
  );
}
