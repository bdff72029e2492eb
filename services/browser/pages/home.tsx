// The home page: the user's tasks in every project that they can see.

import { changeTag } from '../../../protocols/api/change-names.js';
import { writerOf } from '../../../protocols/api/provenance.js';
import { branchName, type ProjectView } from '../../../protocols/api/site-calls.js';
import { marksOf, type TaskView } from '../../../protocols/api/tasks.js';
import type { BranchView } from '../../../protocols/api/views.js';
import { useLoad, useTicks, useTitle } from '../hooks.js';
import { Await, Card, Empty, Hint, More, Time } from '../parts.js';
import { usePlaceState } from '../place.js';
import { linkTo, pageOfChange } from '../router.js';
import type { Session } from '../session.js';
import { counted } from '../words.js';
import { Lately } from './lately.js';

const REFRESH_MS = 3000;
const PAGE_SIZE = 20;
const TASKS: Record<TaskView['task'], string> = {
  stuck: 'Stuck',
  review: 'To review',
  answer: 'To answer',
  check: 'Checks that are due',
  integrate: 'To integrate',
  develop: 'In your hands',
};
const MAX_CAUSES = 3;

/** The command is shown only where something holds the change back: otherwise its page is the next step. */
function Task({ task }: { task: TaskView }) {
  const { project, change, brief, time, waitsFor = [], causes, next } = task;
  const writer = writerOf(task);
  const named = { number: change, name: task.name };
  const facts = [`${project} ${changeTag(named)}${writer ? ` by ${writer}` : ''}`, ...marksOf(task)];
  return (
    <li>
      <div class="grow">
        <a class="title" href={linkTo(project, pageOfChange(named))}>
          {brief}
        </a>
        <div class="quiet">
          {facts.join('; ')}
          {waitsFor.length > 0 && `; waits for ${waitsFor.join('; and ')}`}
        </div>
        {causes.length > 0 && <div>{causes.slice(0, MAX_CAUSES).join(' ')}</div>}
        {causes.length > MAX_CAUSES && (
          <a href={linkTo(project, pageOfChange(named))}>and {causes.length - MAX_CAUSES} more</a>
        )}
        {causes.length > 0 && next && (task.task !== 'review' || task.stuck) && (
          <div class="quiet">
            Next: {next.first && `${next.first}, then run `}
            <code>{next.command}</code> {next.note && `(${next.note})`}
          </div>
        )}
      </div>
      <Time time={time} />
    </li>
  );
}

function Tasks({ title, tasks }: { title: string; tasks: readonly TaskView[] }) {
  const [limit, setLimit] = usePlaceState(title, PAGE_SIZE);
  return tasks.length === 0 ? null : (
    <Card title={title} tools={<span class="quiet">{counted(tasks.length, 'change')}</span>}>
      <ul class="rows">
        {tasks.slice(0, limit).map((task) => (
          <Task key={`${task.project} ${task.change}`} task={task} />
        ))}
      </ul>
      <More left={tasks.length - limit} onClick={() => setLimit(limit + PAGE_SIZE)} />
    </Card>
  );
}

function ProjectRow({
  session,
  project: { id, name },
  ticks,
}: {
  session: Session;
  project: ProjectView;
  ticks: number;
}) {
  const { value = [] } = useLoad(
    () => session.post<BranchView[]>(`/v1/projects/${id}/queries/branches`, { args: {} }),
    [id],
    ticks,
  );
  const [trunk, ...others] = value;
  const open = others.filter(({ status }) => status === 'open');
  return (
    <li>
      <div class="grow">
        <a class="title" href={linkTo(name)}>
          {name}
        </a>
        <div class="quiet">{trunk?.details.description}</div>
        <div class="facts">
          {open.map(({ path }) => (
            <a key={path} href={linkTo(branchName(name, path))}>
              {branchName(name, path)}
            </a>
          ))}
        </div>
      </div>
      <span class="quiet">
        {trunk &&
          counted(
            value.reduce((sum, { delta }) => sum + delta, 0),
            'delta',
          )}
      </span>
    </li>
  );
}

export function HomePage({ session }: { session: Session }) {
  const [limit, setLimit] = usePlaceState('projects', PAGE_SIZE);
  const ticks = useTicks(REFRESH_MS);
  const loaded = useLoad(() => Promise.all([session.call('tasks', {}), session.call('projects', {})]), [], ticks);
  useTitle('Home');
  return (
    <>
      <div class="heading">
        <h1>Waiting for you</h1>
      </div>
      <Await on={loaded}>
        {([tasks, projects]) => (
          <div class="columns">
            <div class="stack">
              {Object.entries(TASKS).map(([kind, title]) => (
                <Tasks key={kind} title={title} tasks={tasks.filter(({ task }) => task === kind)} />
              ))}
              {tasks.length === 0 && (
                <div class="card">
                  <Empty>Nothing waits for you.</Empty>
                </div>
              )}
              <Lately session={session} projects={projects.slice(0, limit)} ticks={ticks} />
            </div>
            <Card title="Projects">
              <ul class="rows">
                {projects.slice(0, limit).map((project) => (
                  <ProjectRow key={project.id} session={session} project={project} ticks={ticks} />
                ))}
              </ul>
              <More left={projects.length - limit} onClick={() => setLimit(limit + PAGE_SIZE)} />
              {projects.length === 0 && (
                <Empty>
                  <Hint text="You have a role in none. Make one in your source directory: aegis init" />
                </Empty>
              )}
            </Card>
          </div>
        )}
      </Await>
    </>
  );
}
