// The page of one change.

import { useEffect, useRef, useState } from 'preact/hooks';
import { isVerdict } from '../../../events/model/transitions.js';
import { isPresentContent, versionInWords, waitsOf } from '../../../protocols/api/arrival.js';
import { changeName, changeTag } from '../../../protocols/api/change-names.js';
import { branchName } from '../../../protocols/api/names.js';
import { commitAuthorOf, hasSender, writerOf } from '../../../protocols/api/provenance.js';
import type { ChangeView } from '../../../protocols/api/views.js';
import type { ReviewView } from '../../../protocols/api/web-views.js';
import { goToPart } from '../diff/diffs.js';
import { Downloads } from '../downloads.js';
import { useLoad, useTitle } from '../hooks.js';
import { Await, Badge, type ChangeAddress, type PageProps, State, Time } from '../parts.js';
import type { Project } from '../project.js';
import { go, linkTo, pageOfChange } from '../router.js';
import { counted, spelledOut } from '../words.js';
import { sinceParameters, useCompared } from './compared.js';
import { diffsOf, isSameDiff } from './coverage.js';
import { HomeNews, Uncounted } from './elsewhere.js';
import { DIFF, Files } from './files.js';
import { Gates } from './gates.js';
import { Custody, Timeline } from './history.js';
import { NextStep } from './next-step.js';
import { useReading } from './reading.js';
import { Reviewers } from './reviewers.js';
import { Verdict } from './verdict.js';
import { Versions } from './versions.js';

function Heading({ project, review: { change, steps } }: { project: Project; review: ReviewView }) {
  const { number, brief, state, cause, delta, after, source, provenance } = change;
  const writer = writerOf(change);
  const commitAuthor = commitAuthorOf(change);
  return (
    <div class="heading">
      <div class="grow">
        <h1>
          {brief} <span class="quiet">{changeTag(change)}</span>
        </h1>
        <div class="facts">
          <State state={state} />
          {change.emergency && <Badge tone="bad">Emergency</Badge>}
          {change.localOnly && <Badge>Local only</Badge>}
          {source !== 'local' && <Badge>{spelledOut(source)}</Badge>}
          {writer && <strong>{writer}</strong>}
          {commitAuthor && <span>Author in git: {commitAuthor}</span>}
          {provenance?.receivedBy && (
            <span>
              Received by {provenance.receivedBy}: {versionInWords(change)}
            </span>
          )}
          <span>{spelledOut(cause)}</span>
          <Time time={change.pastDate ?? change.time} />
          {state === 'completed' && <a href={project.link('files', { delta })}>Delta {delta}</a>}
          {after && <a href={project.link(pageOfChange(after))}>Stacked on {changeTag(after)}</a>}
          {change.takes.map((id, index) => (
            <a key={id} href={project.link(`c/${id}`)}>
              Also covers received change {index + 1} of {change.takes.length}
            </a>
          ))}
        </div>
      </div>
      {change.files.length > 0 && <Downloads project={project} change={number} />}
      {steps.includes('EditChange') && (
        <a class="button small" href={project.link(`${pageOfChange(change)}/edit`)}>
          Edit
        </a>
      )}
    </div>
  );
}

function Waits({ change }: { change: ChangeView }) {
  const waits = waitsOf(change);
  return waits.length === 0 ? null : (
    <div class="notice warn" role="status">
      This change waits for {waits.join('; and ')}. Nothing of it has been run.
    </div>
  );
}

function About({ change: { brief, description, attributes } }: { change: ChangeView }) {
  const more = (
    description.startsWith(`${brief}\n`) || description === brief ? description.slice(brief.length) : description
  ).trim();
  if (more === '' && attributes.length === 0) return null;
  return (
    <section class="card body" aria-label="Description">
      {more && <p class="prose">{more}</p>}
      {attributes.length > 0 && (
        <details>
          <summary>{counted(attributes.length, 'attribute')}</summary>
          <p class="prose quiet">{attributes.map(([name, value]) => `${name} = ${value}\n`)}</p>
        </details>
      )}
    </section>
  );
}

/** Keeps to one content of the change, in whatever state, until the reader asks for the latest. */
function useHeld(latest: ReviewView): [ReviewView, () => void] {
  const held = useRef(latest);
  const [, redraw] = useState(0);
  const { change } = held.current;
  const isBlank = change.versions.length === 0 && diffsOf(change).length === 0;
  const hasLanded = change.source === 'proposed' && latest.change.source === 'received';
  const isSame = isSameDiff(change, latest.change) && change.rewordedAt === latest.change.rewordedAt;
  if (isSame || isBlank || (hasLanded && isPresentContent(latest.change, change.digest))) held.current = latest;
  const catchUp = () => {
    held.current = latest;
    redraw((count) => count + 1);
  };
  return [held.current, catchUp];
}

function Shown({ project, parameters, latest }: PageProps & { latest: ReviewView }) {
  const { change } = latest;
  const [held, catchUp] = useHeld(latest);
  const sight = { digest: held.change.digest, record: held.record };
  const compared = useCompared(project, held, latest, parameters);
  const reading = useReading(project, held, compared.value);
  const isOnlyReworded = held !== latest && isSameDiff(held.change, change);
  const isLatestChosen =
    held !== latest && !isOnlyReworded && compared.value !== undefined && isSameDiff(compared.value.to, change);
  useEffect(() => {
    if (isLatestChosen) catchUp();
  }, [isLatestChosen]);
  const showWhatChanged = () => {
    const since = reading.mayPass ? sight : (reading.earlier ?? sight);
    catchUp();
    goToPart(
      DIFF,
      project.link(pageOfChange(change), since.digest === change.digest ? {} : sinceParameters(change, since)),
    );
  };
  const showWords = () => {
    catchUp();
    scrollTo(0, 0);
  };
  const whatChanged = (
    <button type="button" class="small" onClick={isOnlyReworded ? showWords : showWhatChanged}>
      Show what changed
    </button>
  );
  useTitle(`${changeTag(change)} ${change.brief}`);
  return (
    <>
      <Heading project={project} review={latest} />
      <Waits change={change} />
      {change.home && <HomeNews project={project} change={change} />}
      <NextStep project={project} review={latest} />
      <div class="columns wide">
        <div class="stack">
          <About change={change} />
          <Gates project={project} gates={latest.gates} />
          <div class="stack" id={DIFF} tabIndex={-1}>
            <Versions project={project} change={change} held={sight} parameters={parameters} />
            <Await on={compared}>{(value) => <Files {...{ project, latest, reading }} compared={value} />}</Await>
          </div>
        </div>
        <div class="stack follows" tabIndex={-1}>
          <Verdict {...{ project, held, latest, reading, whatChanged }} compared={compared.value} />
          {hasSender(change) && change.history.some(isVerdict) && (
            <p class="quiet">
              To tell its sender: <code>{`aegis review-mail -p ${project.name} -c ${changeName(change)}`}</code>
            </p>
          )}
          <Reviewers project={project} review={latest} />
          <Uncounted change={change} />
          <Timeline project={project} change={change} />
          <Custody custody={latest.custody} change={change} />
        </div>
      </div>
      {held !== latest && (
        <div class="notice warn buttons moved" role="status">
          <span class="grow">
            {held.change.rewordedAt !== change.rewordedAt && 'Its title, description or author has changed. '}
            {!isOnlyReworded && 'This change was edited after you opened it. You still see its files as they were.'}
          </span>
          {whatChanged}
        </div>
      )}
    </>
  );
}

/** A name may be that of a change on another branch, whose page then takes this one's place. */
function OnItsBranch({ project, change }: { project: Project; change: ChangeView }) {
  const { value: branch } = useLoad(() => project.query('branch', { branch: change.branch }), [change.id]);
  useEffect(() => {
    if (branch)
      go(linkTo(branchName(project.trunkName, branch.path), pageOfChange(change)) + location.search + location.hash, {
        replace: true,
      });
  }, [branch]);
  return null;
}

export function ChangePage({ which, ...props }: PageProps & { which: ChangeAddress }) {
  const { project, news } = props;
  const loaded = useLoad(
    () => project.view('review', { branch: project.branch.id, ...which, account: project.me.id }),
    [which],
    news,
  );
  return (
    <Await on={loaded}>
      {(latest) =>
        latest.change.branch === project.branch.id ? (
          <Shown {...props} latest={latest} />
        ) : (
          <OnItsBranch project={project} change={latest.change} />
        )
      }
    </Await>
  );
}
