// The events of a project's log, a page of records or one whole record at a time.
import { Fragment } from 'preact';
import type { EventSummary, ProjectViews } from '../../../protocols/api/web-views.js';
import { useLoad } from '../hooks.js';
import { Await, Card, Time } from '../parts.js';
import type { Project } from '../project.js';
import { counted, spelledOut } from '../words.js';

const wholeRecord = (project: Project, record: number, skip?: number): string =>
  project.link('audit', { record, events: 'all', skip });

function Event({ project, event, isWhole = false }: { project: Project; event: EventSummary; isWhole?: boolean }) {
  const { record, type, actor, signed, subject, time, texts, effects = [], moreEffects = 0 } = event;
  const said = texts.brief ?? texts.reason ?? texts.text ?? texts.waiver;
  return (
    <li>
      <a class="record" href={wholeRecord(project, record)} aria-label={`Record ${record}`}>
        {record}
      </a>
      <div class="grow">
        <strong>{spelledOut(type)}</strong> {subject}{' '}
        <span class="quiet">
          by {actor}
          {signed === 'site-held key' && ', signed with a site-held key'}
        </span>
        {said && <div class={isWhole ? 'prose' : 'clipped'}>{said}</div>}
        {effects.length > 0 && <p class="prose quiet effects">{effects.join('\n')}</p>}
        {moreEffects > 0 && (
          <a class="effects" href={wholeRecord(project, record)}>
            and {moreEffects.toLocaleString('en')} more
          </a>
        )}
      </div>
      <Time time={Date.parse(time)} />
    </li>
  );
}

export function RecentEvents({ project, page }: { project: Project; page: ProjectViews['events'][1] }) {
  const { events, cut, earlier, later } = page;
  const leftOut = new Map(cut.map(({ record, events: count }) => [record, count]));
  return (
    <Card title="Events">
      <ul class="rows events" data-turns-page>
        {events.map((event, index) => {
          const { record } = event;
          const count = events[index + 1]?.record === record ? undefined : leftOut.get(record);
          return (
            <Fragment key={`${record} ${index}`}>
              <Event project={project} event={event} />
              {count !== undefined && (
                <li>
                  <span class="record" />
                  <a href={wholeRecord(project, record)}>
                    Record {record} has {counted(count, 'more file event')}
                  </a>
                </li>
              )}
            </Fragment>
          );
        })}
      </ul>
      {(earlier ?? later) !== null && (
        <footer data-turns-page>
          {earlier !== null && <a href={project.link('audit', { record: earlier })}>Earlier events</a>}
          {later !== null && <a href={project.link('audit', { record: later })}>Later events</a>}
        </footer>
      )}
    </Card>
  );
}

export function RecordEvents({ project, record, skip }: { project: Project; record: number; skip: number }) {
  const loaded = useLoad(() => project.view('recordEvents', { skip }, { record }), [record, skip]);
  return (
    <Card
      title={`Events of record ${record}`}
      tools={<a href={project.link('audit', { record })}>With earlier records</a>}
    >
      <Await on={loaded}>
        {({ events, total }) => (
          <>
            <ul class="rows events">
              {events.map((event, index) => (
                <Event key={index} project={project} event={event} isWhole />
              ))}
            </ul>
            <footer data-turns-page>
              <span class="quiet">
                {events.length > 0 && events.length < total && `${skip + 1} to ${skip + events.length} of `}
                {counted(total, 'event')}
              </span>
              {skip > 0 && <a href={wholeRecord(project, record)}>The first events</a>}
              {skip + events.length < total && (
                <a href={wholeRecord(project, record, skip + events.length)}>More events</a>
              )}
            </footer>
          </>
        )}
      </Await>
    </Card>
  );
}
