// The audit page: the project as it was at any record, the events up to it, and whether its history verifies.
import { useState } from 'preact/hooks';
import { ROLES } from '../../../events/model/types.js';
import { Problem } from '../../../events/problem.js';
import { deltaSeenFrom } from '../../../protocols/api/delta-names.js';
import type { LogState } from '../../../protocols/api/web-views.js';
import { readTypedTime } from '../../../protocols/time/typed-time.js';
import { AddressForm } from '../address-form.js';
import { RELEASE_LIST, ReleaseNames } from '../deltas.js';
import { useLoad, useTitle } from '../hooks.js';
import { Await, Card, ChangeRows, Empty, type PageProps } from '../parts.js';
import type { Project } from '../project.js';
import { go, numberIn, textIn } from '../router.js';
import { capitalised, momentOf, short } from '../words.js';
import { Entries } from './entries.js';
import { RecentEvents, RecordEvents } from './events.js';
import { Verification } from './verification.js';

const CHANGES_SHOWN = 6;

/** As with `--at`, a number is a record, a release's name comes before a date, and a day means its end. */
async function recordNamed(project: Project, text: string): Promise<number> {
  const number = /^#?(\d{1,15})$/.exec(text)?.[1];
  if (number !== undefined) {
    const last = await project.query('position', {});
    if (Number(number) >= 1 && Number(number) <= last) return Number(number);
    throw new Problem(`there is no record ${number}`, `The log has records 1 to ${last}.`);
  }
  const delta = await deltaSeenFrom(project, text);
  if (delta) return delta.record;
  const span = readTypedTime(text);
  if (span === undefined)
    throw new Problem(
      `"${text}" is no date, release, delta or record`,
      "Write a date that exists, such as 2026-03-31 or 2026-03-31 17:00; a release's name, or D12; or a record's number.",
    );
  const record = await project.query('position', {}, { time: span.end });
  if (record > 0) return record;
  throw new Problem(`the project's log had not begun by ${text}`, 'For imported history, name a release or a delta.');
}

async function momentAt(project: Project, record: number) {
  const at = { record };
  const [page, branches] = await Promise.all([project.view('events', {}, at), project.query('branches', {}, at)]);
  const branch = branches.find(({ id }) => id === project.branch.id);
  if (branch === undefined) return { page, past: undefined };
  const [changes, top] = await Promise.all([
    project.query('changes', { branch: branch.id, reverse: true, limit: CHANGES_SHOWN + 1 }, at),
    project.view('entry', { root: branch.root, path: '', skip: 0 }, at),
  ]);
  return { page, past: { branch, changes, ...('entries' in top ? top : { entries: [], total: 0 }) } };
}

type Past = NonNullable<Awaited<ReturnType<typeof momentAt>>['past']>;

function ProjectThen({ project, record, past }: { project: Project; record: number; past: Past }) {
  const { branch, changes, entries, total } = past;
  const tree = (
    <span class="quiet">
      Delta {branch.delta}, tree <code>{short(branch.tree)}</code>
    </span>
  );
  return (
    <>
      <Card title="The project then" tools={tree}>
        <ChangeRows project={project} changes={changes.slice(0, CHANGES_SHOWN)} />
        {changes.length === 0 && <Empty>It had no changes yet.</Empty>}
        {changes.length > CHANGES_SHOWN && (
          <footer>
            <span class="quiet">The newest {CHANGES_SHOWN}</span>
            <a href={project.link('', { record })}>All changes then</a>
          </footer>
        )}
        <footer class="quiet">
          {ROLES.filter((role) => branch.staff[role].length > 0)
            .map((role) => `${capitalised(role)}s: ${branch.staff[role].join(', ')}`)
            .join(' · ')}
        </footer>
      </Card>
      {total > 0 && (
        <Card title="Its files then">
          <Entries project={project} entries={entries} linkOf={(path) => project.link('files', { path, record })} />
          {total > entries.length && (
            <footer>
              <span class="quiet">
                1 to {entries.length} of {total.toLocaleString('en')}
              </span>
              <a href={project.link('files', { record, skip: entries.length })}>More entries</a>
            </footer>
          )}
        </Card>
      )}
    </>
  );
}

function Timeline({ project, parameters, log, asked }: PageProps & { log: LogState; asked: number | undefined }) {
  const [dragged, setDragged] = useState<number>();
  const events = textIn(parameters, 'events');
  const record = dragged ?? asked ?? log.size;
  const moment = useLoad(() => momentAt(project, record), [], record);
  const settle = (value: number) => {
    go(project.link('audit', { record: value === log.size ? undefined : value, events }), { replace: true });
    setDragged(undefined);
  };
  const step = (label: string, sign: string, to: number) => (
    <button
      type="button"
      class="small"
      aria-label={label}
      aria-disabled={to < 1 || to > log.size}
      onClick={() => to >= 1 && to <= log.size && settle(to)}
    >
      {sign}
    </button>
  );
  const shown = moment.value?.page;
  return (
    <div class="stack">
      <section class="card slider">
        <div class="ends">
          <strong>{shown && momentOf(shown.time)}</strong>
          <span class="quiet">
            Record {shown?.record ?? record} of {Math.max(record, log.size)}
          </span>
        </div>
        <div class="choice">
          {step('Previous record', '‹', record - 1)}
          <input
            type="range"
            aria-label="Time"
            aria-valuetext={`Record ${record}`}
            min={Math.min(log.first, record)}
            max={log.size}
            value={record}
            onInput={(event) => setDragged(event.currentTarget.valueAsNumber)}
            onChange={(event) => settle(event.currentTarget.valueAsNumber)}
          />
          {step('Next record', '›', record + 1)}
        </div>
      </section>
      <Await on={moment}>
        {({ page, past }) => (
          <div class="columns even">
            <div class="stack">
              <Verification project={project} log={log} />
              {events === 'all' ? (
                <RecordEvents project={project} record={page.record} skip={numberIn(parameters, 'skip') ?? 0} />
              ) : (
                <RecentEvents project={project} page={page} />
              )}
            </div>
            <div class="stack">
              {past ? (
                <ProjectThen project={project} record={page.record} past={past} />
              ) : (
                <Card title="The project then">
                  <Empty>This branch did not exist yet.</Empty>
                </Card>
              )}
            </div>
          </div>
        )}
      </Await>
    </div>
  );
}

export function AuditPage(props: PageProps) {
  const { project, parameters, news } = props;
  const log = useLoad(() => project.view('log', {}), [], news);
  const at = textIn(parameters, 'at');
  const text = at || textIn(parameters, 'record');
  // A record that is known to exist needs no look-up, so the slider stays in place as it moves.
  const known = numberIn(parameters, 'record');
  const isPlain = text === '' || (!at && known !== undefined && known >= 1 && known <= (log.value?.size ?? known));
  const named = useLoad(async () => (isPlain ? undefined : recordNamed(project, text)), [isPlain, text]);
  const isReady = isPlain || named.value !== undefined;
  useTitle('Audit');
  return (
    <>
      <div class="heading">
        <h1 class="grow">Audit</h1>
        <AddressForm kind="buttons" current={{ at }} linkOf={(typed) => project.link('audit', typed)}>
          {(box) => (
            <>
              <label class="choice">
                At
                <input type="text" {...box('at')} size={24} list={RELEASE_LIST} placeholder="Date, release or record" />
              </label>
              <button type="submit">Show</button>
            </>
          )}
        </AddressForm>
        <ReleaseNames project={project} news={news} />
      </div>
      <Await on={isReady ? log : { error: named.error }}>
        {(value) => <Timeline {...props} log={value} asked={isPlain ? known : named.value} />}
      </Await>
    </>
  );
}
