// The audit page: the project as it was at any record, the events up to it, and whether its history verifies.
import { useEffect, useState } from 'preact/hooks';
import { ROLES } from '../../../events/model/types.js';
import type { EventSummary, LogState } from '../../../protocols/api/web-views.js';
import { useAction, useLoad, useTitle } from '../hooks.js';
import { Await, Badge, Card, ChangeRows, Empty, Hint, type PageProps, Time, Trouble } from '../parts.js';
import type { Project } from '../project.js';
import { go, numberIn } from '../router.js';
import { capitalised, counted, momentOf, short, spelledOut } from '../words.js';
import { Entries } from './files.js';

const CHANGES_SHOWN = 6;
/** A longer log is verified only on request, since that takes the site a while. */
const VERIFIED_UNASKED_RECORDS = 2000;

async function momentAt(project: Project, record: number) {
  const at = { record };
  const [events, branches] = await Promise.all([project.view('events', {}, at), project.query('branches', {}, at)]);
  const branch = branches.find(({ id }) => id === project.branch.id);
  if (branch === undefined) return { record, ...events, past: undefined };
  const [changes, top] = await Promise.all([
    project.query('changes', { branch: branch.id, reverse: true, limit: CHANGES_SHOWN }, at),
    project.view('entry', { root: branch.root, path: '', skip: 0 }, at),
  ]);
  return { record, ...events, past: { branch, changes, entries: 'entries' in top ? top.entries : [] } };
}

function Verification({ project, log }: { project: Project; log: LogState }) {
  const action = useAction();
  const [result, setResult] = useState(log.verification);
  const verify = () => action.run(async () => setResult(await project.view('verify', {})));
  useEffect(() => {
    if (result?.records !== log.size && log.size <= VERIFIED_UNASKED_RECORDS) void verify();
  }, []);
  const fault = log.damage ?? result?.fault;
  const again = (
    <button type="button" class="small" disabled={action.busy} onClick={verify}>
      {action.busy ? 'Verifying…' : 'Verify now'}
    </button>
  );
  return (
    <Card title="Verification" tools={again}>
      <div class="body">
        <Trouble error={action.error} />
        {fault ? (
          <p>
            <Badge tone="bad">History does not hold</Badge> {capitalised(fault)}
          </p>
        ) : result ? (
          <p>
            <Badge tone="good">History holds</Badge> {counted(result.records, 'record')} judged again, with{' '}
            {counted(result.signatures, 'signature')}, <Time time={result.time} />.
            {log.size > result.records && ` ${counted(log.size - result.records, 'record')} came later.`}
          </p>
        ) : (
          <p>Not verified since the site started.</p>
        )}
        {result?.notes.map((note) => (
          <p key={note}>{note}</p>
        ))}
        <p class="quiet">
          Site key <code>{log.fingerprint}</code>, root <code>{short(log.root)}</code>.{' '}
          <Hint
            text={`The site checked its own history. Check it yourself: aegis audit verify -p ${project.trunkName}`}
          />
        </p>
      </div>
    </Card>
  );
}

function Event({ project, event }: { project: Project; event: EventSummary }) {
  const { record, type, actor, signed, subject, time, texts, effects = [] } = event;
  const said = texts.brief ?? texts.reason ?? texts.text ?? texts.waiver;
  return (
    <li>
      <a class="record" href={project.link('audit', { record })} aria-label={`Record ${record}`}>
        {record}
      </a>
      <div class="grow">
        <strong>{spelledOut(type)}</strong> {subject}{' '}
        <span class="quiet">
          by {actor}
          {signed === 'site-held key' && ', signed with a site-held key'}
        </span>
        {said && <div class="clipped">{said}</div>}
        {effects.length > 0 && <p class="prose quiet effects">{effects.join('\n')}</p>}
      </div>
      <Time time={Date.parse(time)} />
    </li>
  );
}

function Timeline({ project, parameters, log }: PageProps & { log: LogState }) {
  const asked = numberIn(parameters, 'record');
  const [dragged, setDragged] = useState<number>();
  const record = Math.min(log.size, Math.max(1, dragged ?? asked ?? log.size));
  const moment = useLoad(() => momentAt(project, record), [], record);
  const settle = (value: number) => {
    go(project.link('audit', { record: value === log.size ? undefined : value }), { replace: true });
    setDragged(undefined);
  };
  const when = moment.value && momentOf(moment.value.time);
  return (
    <div class="stack">
      <section class="card slider">
        <div class="ends">
          <strong>{when}</strong>
          <span class="quiet">
            Record {moment.value?.record ?? record} of {log.size}
          </span>
        </div>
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
      </section>
      <Await on={moment}>
        {({ events, earlier, past }) => (
          <div class="columns even">
            <div class="stack">
              <Card
                title="The project then"
                tools={
                  past && (
                    <span class="quiet">
                      Delta {past.branch.delta}, tree <code>{short(past.branch.tree)}</code>
                    </span>
                  )
                }
              >
                {past ? (
                  <ChangeRows project={project} changes={past.changes} />
                ) : (
                  <Empty>This branch did not exist yet.</Empty>
                )}
                {past?.changes.length === 0 && <Empty>It had no changes yet.</Empty>}
                {past && (
                  <footer class="quiet">
                    {ROLES.filter((role) => past.branch.staff[role].length > 0)
                      .map((role) => `${capitalised(role)}s: ${past.branch.staff[role].join(', ')}`)
                      .join(' · ')}
                  </footer>
                )}
              </Card>
              {past && past.entries.length > 0 && (
                <Card title="Its files then">
                  <Entries
                    project={project}
                    entries={past.entries}
                    linkOf={(path) => project.link('files', { path, delta: past.branch.delta })}
                  />
                </Card>
              )}
            </div>
            <div class="stack">
              <Verification project={project} log={log} />
              <Card title="Events">
                <ul class="rows events">
                  {events.map((event, index) => (
                    <Event key={`${event.record} ${index}`} project={project} event={event} />
                  ))}
                </ul>
                {earlier !== null && (
                  <footer>
                    <a href={project.link('audit', { record: earlier })}>Earlier events</a>
                  </footer>
                )}
              </Card>
            </div>
          </div>
        )}
      </Await>
    </div>
  );
}

export function AuditPage(props: PageProps) {
  const log = useLoad(() => props.project.view('log', {}), [], props.news);
  useTitle('Audit');
  return (
    <>
      <div class="heading">
        <h1>Audit</h1>
      </div>
      <Await on={log}>{(value) => <Timeline {...props} log={value} />}</Await>
    </>
  );
}
