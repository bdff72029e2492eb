// The page of one change.

import { useRef, useState } from 'preact/hooks';
import { isVerdict } from '../../../events/model/transitions.js';
import { versionInWords, waitsOf } from '../../../protocols/api/arrival.js';
import { differs, pairOf, pairsBetween } from '../../../protocols/api/file-pairs.js';
import { writerOf } from '../../../protocols/api/provenance.js';
import type { ChangeView, CommentView } from '../../../protocols/api/views.js';
import type { ReviewView } from '../../../protocols/api/web-views.js';
import { Composer, Discussion, type Place, ThreadsAt, threadsOf } from '../diff/comments.js';
import { Diffs, pathOf } from '../diff/diffs.js';
import { Downloads } from '../downloads.js';
import { useLoad, useTitle } from '../hooks.js';
import { Await, Badge, Card, type PageProps, State, Tabs, Time } from '../parts.js';
import type { Project } from '../project.js';
import { go, numberIn } from '../router.js';
import { counted, spelledOut } from '../words.js';
import { Gates } from './gates.js';
import { Custody, Timeline } from './history.js';
import { Verdict } from './verdict.js';

function Heading({ project, review: { change, steps } }: { project: Project; review: ReviewView }) {
  const { number, brief, state, cause, delta, after, source, provenance } = change;
  const writer = writerOf(change);
  return (
    <div class="heading">
      <div class="grow">
        <h1>
          {brief} <span class="quiet">#{number}</span>
        </h1>
        <div class="facts">
          <State state={state} />
          {change.emergency && <Badge tone="bad">Emergency</Badge>}
          {change.localOnly && <Badge>Local only</Badge>}
          {source !== 'local' && <Badge>{spelledOut(source)}</Badge>}
          {writer && <strong>{writer}</strong>}
          {provenance?.receivedBy && (
            <span>
              Received by {provenance.receivedBy}: {versionInWords(change)}
            </span>
          )}
          <span>{spelledOut(cause)}</span>
          <Time time={change.time} />
          {state === 'completed' && <a href={project.link('files', { delta })}>Delta {delta}</a>}
          {after && <a href={project.link(`c/${after.number}`)}>Stacked on #{after.number}</a>}
          {change.takes.map((id, index) => (
            <a key={id} href={project.link(`c/${id}`)}>
              Also covers received change {index + 1} of {change.takes.length}
            </a>
          ))}
          {state !== 'completed' && !/review/.test(state) && waitsOf(change).length === 0 && (
            <span>
              {state === 'abandoned' ? 'To reopen it' : 'Next'}:{' '}
              <code>{`aegis status -p ${project.name} -c ${number}`}</code>
            </span>
          )}
        </div>
      </div>
      {change.files.length > 0 && <Downloads project={project} change={number} />}
      {steps.includes('EditChange') && (
        <a class="button small" href={project.link(`c/${number}/edit`)}>
          Edit
        </a>
      )}
    </div>
  );
}

function Waits({ project, change }: { project: Project; change: ChangeView }) {
  const waits = waitsOf(change);
  return waits.length === 0 ? null : (
    <div class="notice warn" role="status">
      This change waits for {waits.join('; and ')}. Nothing of it has been run. To go on without that:{' '}
      <code>{`aefinish -p ${project.name} -c ${change.number}`}</code>
    </div>
  );
}

/** Shows the description and attributes, which a review approves along with the files' contents. */
function About({ change: { brief, description, attributes, files } }: { change: ChangeView }) {
  const more = (
    description.startsWith(`${brief}\n`) || description === brief ? description.slice(brief.length) : description
  ).trim();
  const named = [
    ...attributes,
    ...files.flatMap((file) => file.attributes.map(([name, value]) => [`${file.path}: ${name}`, value])),
  ];
  if (more === '' && named.length === 0) return null;
  return (
    <section class="card body" aria-label="Description">
      {more && <p class="prose">{more}</p>}
      {named.length > 0 && (
        <details>
          <summary>{counted(named.length, 'attribute')}</summary>
          <p class="prose quiet">{named.map(([name, value]) => `${name} = ${value}\n`)}</p>
        </details>
      )}
    </section>
  );
}

function Files({
  project,
  review,
  since,
  comments,
}: {
  project: Project;
  review: ReviewView;
  since: number | undefined;
  comments: readonly CommentView[];
}) {
  const { change } = review;
  const earlier = useLoad(
    async () => (since === undefined ? null : project.query('change', { change: change.id }, { record: since })),
    [since],
  );
  const verdicts = change.history.filter((step) => isVerdict(step) && !step.imported);
  const mine = verdicts.findLast(({ account }) => account === project.me.id);
  const last = mine ?? verdicts.at(-1);
  const tab = (name: string, record?: number) =>
    [name, project.link(`c/${change.number}`, { since: record }), since === record] as const;
  const tabs = [
    tab('Whole change'),
    ...(last ? [tab(mine ? 'Since my last review' : 'Since the last review', last.record)] : []),
    ...(since !== undefined && since !== last?.record ? [tab('Since I opened it', since)] : []),
  ];
  const mayComment = review.steps.includes('AddComment');
  return (
    <Await on={earlier}>
      {(then) => {
        const pairs = (then ? pairsBetween(then.files, change.files) : change.files.map(pairOf)).filter(differs);
        const paths = new Set(pairs.map(pathOf));
        // When two versions are compared, a comment on the earlier version's new side is shown on the old side.
        const placeOf = ({ place, digest }: CommentView): Place | null => {
          if (!place || !paths.has(place.path) || (then && place.side === 'old')) return null;
          return digest === change.digest ? place : digest === then?.digest ? { ...place, side: 'old' } : null;
        };
        const threads = threadsOf(comments, placeOf);
        const sides: Place['side'][] = !mayComment ? [] : then ? ['new'] : ['old', 'new'];
        return (
          <Discussion.Provider value={{ project, change, threads, sides }}>
            <Diffs
              project={project}
              pairs={pairs}
              tools={tabs.length > 1 && <Tabs label="Compared with" tabs={tabs} />}
            />
            {(mayComment || threads.some(({ shownAt }) => !shownAt)) && (
              <Card
                title="Discussion"
                tools={mayComment && <span class="quiet">To comment on a line, choose its number</span>}
              >
                <div class="body">
                  <ThreadsAt place={null} />
                  <Composer label="Comment on the whole change" />
                </div>
              </Card>
            )}
          </Discussion.Provider>
        );
      }}
    </Await>
  );
}

/** Whether to keep showing the old version, so that a change does not update while it is being reviewed. */
const keepsOldVersion = (shown: ChangeView, latest: ChangeView): boolean =>
  /review/.test(shown.state) &&
  (latest.digest !== shown.digest ||
    (latest.state === 'being_developed' && latest.history.at(-1)?.kind !== 'review_fail'));

function Shown({ project, parameters, latest }: PageProps & { latest: ReviewView }) {
  const held = useRef(latest);
  const [, redraw] = useState(0);
  if (!keepsOldVersion(held.current.change, latest.change)) held.current = latest;
  const review = held.current;
  const { change } = review;
  const catchUp = () => {
    held.current = latest;
    redraw((count) => count + 1);
    if (latest.change.digest !== change.digest) go(project.link(`c/${change.number}`, { since: review.record }));
  };
  const whatChanged = (
    <button type="button" class="small" onClick={catchUp}>
      Show what changed
    </button>
  );
  useTitle(`#${change.number} ${change.brief}`);
  return (
    <>
      <Heading project={project} review={review} />
      <Waits project={project} change={change} />
      {review !== latest && (
        <div class="notice warn buttons" role="status">
          <span class="grow">
            This change was {latest.change.digest === change.digest ? 'taken back' : 'edited'} after you opened it. You
            still see it as it was.
          </span>
          {whatChanged}
        </div>
      )}
      <div class="columns wide">
        <div class="stack">
          <About change={change} />
          <Gates project={project} gates={review.gates} />
          <Files project={project} review={review} since={numberIn(parameters, 'since')} comments={latest.comments} />
        </div>
        <div class="stack follows">
          <Verdict
            key={change.digest}
            project={project}
            change={change}
            steps={review.steps}
            whatChanged={whatChanged}
          />
          {change.delivery && change.history.some(isVerdict) && (
            <p class="quiet">
              To tell its sender: <code>{`aegis review-mail -p ${project.name} -c ${change.number}`}</code>
            </p>
          )}
          <Timeline project={project} change={change} />
          <Custody custody={review.custody} provenance={change.provenance} />
        </div>
      </div>
    </>
  );
}

export function ChangePage({ number, ...props }: PageProps & { number: number }) {
  const { project, news } = props;
  const loaded = useLoad(
    () => project.view('review', { branch: project.branch.id, number, account: project.me.id }),
    [number],
    news,
  );
  return <Await on={loaded}>{(latest) => <Shown {...props} latest={latest} />}</Await>;
}
