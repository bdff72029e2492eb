// The diff of a change, with its threads.

import { useMemo, useRef } from 'preact/hooks';
import type { ReviewView } from '../../../protocols/api/web-views.js';
import { GeneralComposer } from '../diff/composer.js';
import { Diffs, goToPart } from '../diff/diffs.js';
import { type Discussion, DiscussionContext, lineDraftNamed, lineDraftsOf, type Side } from '../diff/discussion.js';
import { useDrawn } from '../diff/on-screen.js';
import { stepThroughThreads, useShortcuts } from '../diff/shortcuts.js';
import { Unplaced } from '../diff/threads.js';
import { useDraftNames } from '../drafts.js';
import { Card } from '../parts.js';
import type { Project } from '../project.js';
import { pageOfChange } from '../router.js';
import { type Compared, sinceParameters, versionOf } from './compared.js';
import { summaryKeyOf } from './coverage.js';
import { Placer } from './placing.js';
import type { Reading } from './reading.js';
import { termsBetween } from './terms.js';

/** The id of the element that holds the versions and the diff. */
export const DIFF = 'diff';

const INEXACT = "The base's edits to this file overlap the change's, so some of them are shown too.";

interface Props {
  readonly project: Project;
  readonly latest: ReviewView;
  readonly compared: Compared;
  readonly reading: Reading;
}

/** Says which content this is, and what a pass of it approves besides the diffs. */
function Summary({ project, latest: { change }, compared, reading: { reader, earlier } }: Props) {
  const { from, to, record, pairs } = compared;
  const element = useRef<HTMLDivElement>(null);
  const key = summaryKeyOf(to);
  useDrawn(element, reader.isWanted(key) ? reader.subject : undefined, (isOnScreen) => reader.drawn(key, isOnScreen));
  const terms = termsBetween(from, to);
  const version = versionOf(change, { digest: to.digest, record });
  const seenVersion = earlier && versionOf(change, earlier);
  const whatChanged = earlier && project.link(pageOfChange(change), sinceParameters(change, earlier));
  return (
    <div class="summary" ref={element}>
      {whatChanged && !from && to.digest === change.digest && (
        <div class="notice warn buttons">
          <span class="grow">
            {version ? `This is version ${version}.` : 'This is work in progress.'} You last saw{' '}
            {seenVersion ? `version ${seenVersion}` : 'other content'}.
          </span>
          <button type="button" class="small" onClick={() => goToPart(DIFF, whatChanged)}>
            Show what changed
          </button>
        </div>
      )}
      {terms.length > 0 && (
        <ul class="terms" aria-label="A pass also approves">
          {terms.map(({ text, edit }) => (
            <li key={`${edit} ${text}`}>
              {edit === 'added' ? <ins>Now: {text}</ins> : edit === 'removed' ? <del>Before: {text}</del> : text}
            </li>
          ))}
        </ul>
      )}
      {pairs.length === 0 && !terms.some(({ edit }) => edit) && (
        <p class="empty">
          {from && from.digest !== to.digest ? "The change's own edits are the same." : 'No file differs.'}
        </p>
      )}
    </div>
  );
}

export function Files(props: Props) {
  const { project, latest, compared, reading } = props;
  const { change } = latest;
  const { from, to, record, pairs, inexact } = compared;
  const placer = useMemo(() => new Placer(pairs, from !== undefined), [compared]);
  const threads = useMemo(() => {
    const followed = new Map(compared.threads.map((thread) => [thread.id, thread]));
    return latest.threads.map((thread) => placer.thread(thread, followed.get(thread.id)));
  }, [placer, latest]);
  const drafts = useDraftNames(project, lineDraftsOf(change)).map((name) => placer.draft(lineDraftNamed(change, name)));
  const mayComment = latest.steps.includes('AddComment');
  const sides: Side[] = !mayComment ? [] : from ? ['new'] : ['old', 'new'];
  const about = { digest: to.digest, seenAt: record };
  const discussion: Discussion = { project, change, about, threads, drafts, sides, reader: reading.reader };
  useShortcuts({ n: () => stepThroughThreads(1), p: () => stepThroughThreads(-1) });
  return (
    <DiscussionContext.Provider value={discussion}>
      <Diffs
        project={project}
        pairs={pairs}
        summary={<Summary {...props} />}
        remarks={new Map(inexact.map((key) => [key, INEXACT]))}
      />
      {(mayComment || [...threads, ...drafts].some(({ file }) => file === null)) && (
        <Card
          title="Discussion"
          tools={mayComment && <span class="quiet">To comment on a line, choose its number</span>}
        >
          <div class="body" tabIndex={-1}>
            <Unplaced file={null} />
            <GeneralComposer discussion={discussion} />
          </div>
        </Card>
      )}
    </DiscussionContext.Provider>
  );
}
