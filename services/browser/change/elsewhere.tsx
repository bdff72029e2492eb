// What the page of a change says of its home site, and of the verdicts that were given away from there.
import { homeNotes, standingInWords, subjectInWords, uncountedOf } from '../../../protocols/api/team-words.js';
import type { ChangeView } from '../../../protocols/api/views.js';
import { useLoad, useTicks } from '../hooks.js';
import { Card, Time } from '../parts.js';
import type { Project } from '../project.js';

/** A link that breaks adds nothing to the log, so no news would tell of it. */
const REFRESH_MS = 2000;

export function HomeNews({ project, change }: { project: Project; change: ChangeView }) {
  const { value: sites } = useLoad(() => project.query('teamSites', {}), [], useTicks(REFRESH_MS));
  const site = sites?.find(({ name }) => name === change.home?.site);
  const home = change.home && {
    ...change.home,
    ...(site && { reachable: site.reachable, heardAt: site.heardAt ?? change.home.heardAt }),
  };
  const notes = homeNotes({ ...change, home }, project.me.id);
  const isCut = home?.reachable === false && change.source === 'proposed';
  return (
    <div class={`advice ${isCut || notes.length > 1 ? 'notice warn' : 'quiet'}`} role="status">
      {notes.join(' ')}
    </div>
  );
}

export function Uncounted({ change }: { change: ChangeView }) {
  const statements = uncountedOf(change);
  return statements.length === 0 ? null : (
    <Card title="Not counted">
      <ol class="timeline">
        {statements.map((statement) => (
          <li key={statement.id} class={statement.kind === 'fail' ? 'bad' : ''}>
            <strong>{statement.who}</strong> at {statement.site}: {subjectInWords(statement)} ·{' '}
            <span class="quiet">
              <Time time={statement.time} />
            </span>
            <p class="quiet">
              It {statement.standing === null ? '' : 'is '}
              {standingInWords(statement)}.
            </p>
            {statement.reason && <p class="prose quote">{statement.reason}</p>}
          </li>
        ))}
      </ol>
    </Card>
  );
}
