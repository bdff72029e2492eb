// The changes that moved last, in the projects that Home lists.

import { changeTag } from '../../../protocols/api/change-names.js';
import { branchName, type ProjectView } from '../../../protocols/api/site-calls.js';
import type { BranchView } from '../../../protocols/api/views.js';
import type { ProjectViews } from '../../../protocols/api/web-views.js';
import { useLoad } from '../hooks.js';
import { Badge, Card, State, Time } from '../parts.js';
import { linkTo, pageOfChange } from '../router.js';
import type { Session } from '../session.js';

const SHOWN = 10;

async function latestIn(session: Session, { id, name }: ProjectView) {
  const [branches, changes] = await Promise.all([
    session.post<BranchView[]>(`/v1/projects/${id}/queries/branches`, { args: {} }),
    session.post<ProjectViews['lately'][1]>(`/v1/projects/${id}/views/lately`, { args: {} }),
  ]);
  return changes.flatMap((change) => {
    const branch = branches.find((each) => each.id === change.branch);
    return branch ? { ...change, project: branchName(name, branch.path) } : [];
  });
}

export function Lately({
  session,
  projects,
  ticks,
}: {
  session: Session;
  projects: readonly ProjectView[];
  ticks: number;
}) {
  const { value = [] } = useLoad(
    async () =>
      (await Promise.all(projects.map((project) => latestIn(session, project))))
        .flat()
        .sort((left, right) => right.time - left.time)
        .slice(0, SHOWN),
    [],
    `${ticks} ${projects.length}`,
  );
  return value.length === 0 ? null : (
    <Card title="Lately">
      <ul class="rows tight">
        {value.map(({ id, project, number, name, brief, state, time, reviewOwed }) => (
          <li key={id}>
            <a class="grow clipped" href={linkTo(project, pageOfChange({ number, name }))}>
              <span class="quiet">
                {project} {changeTag({ number, name })}
              </span>{' '}
              {brief}
            </a>
            <Time time={time} />
            {reviewOwed && <Badge tone="bad">Review owed</Badge>}
            <State state={state} />
          </li>
        ))}
      </ul>
      {value.length === SHOWN && (
        <footer>
          <span class="quiet">These {SHOWN} moved last. All changes of</span>
          {[...new Set(value.map(({ project }) => project))].map((project) => (
            <a key={project} href={linkTo(project)}>
              {project}
            </a>
          ))}
        </footer>
      )}
    </Card>
  );
}
