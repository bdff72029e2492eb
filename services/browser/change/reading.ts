// Keeps track of what the page has shown a person, so that it signs no verdict for anything else.
//
// On a first reading, a diff counts once it is drawn in the page. For someone who has seen other content of the change, each
// part that differs must also have been on the screen: they may think that they know it, and have Pass in view.

import { useMemo } from 'preact/hooks';
import { ofKind } from '../../../events/model/transitions.js';
import { isPresentContent } from '../../../protocols/api/arrival.js';
import type { ChangeView } from '../../../protocols/api/views.js';
import type { ReviewView } from '../../../protocols/api/web-views.js';
import { LOADED_AT_ONCE } from '../diff/diffs.js';
import type { Reader } from '../diff/discussion.js';
import { keyOf, type Pair } from '../diff/pairs.js';
import { useLoad } from '../hooks.js';
import type { Project } from '../project.js';
import { type Compared, changeAt, verdictsOf } from './compared.js';
import {
  begunKeyOf,
  creditsOf,
  diffsOf,
  isSameDiff,
  isSummaryKey,
  keysOf,
  latestOf,
  summaryKeyOf,
} from './coverage.js';
import { isBefore, type Sight, useMarks, withShown } from './marks.js';

export interface Reading {
  readonly reader: Reader;
  /** Why the site cannot say what this person has seen. No verdict is given until it can. */
  readonly error: unknown;
  /** The other content that this person saw last, before the page came to this one. */
  readonly earlier: Sight | undefined;
  /** Set while parts that will count by themselves are still loading. */
  readonly isLoading: boolean;
  readonly isSummaryShown: boolean;
  /** The files whose diff has not been shown. */
  readonly unshown: readonly Pair[];
  /** The first file of the displayed diff that would show one of those. */
  readonly next: Pair | undefined;
  /** A fail needs only the summary, and some diff if any is new. */
  readonly mayFail: boolean;
  readonly mayPass: boolean;
}

const isPass = ofKind('review_pass', 'owed_review_pass');

/** What the site knows that this person has seen, in any browser or at the command line. */
async function recall(project: Project, change: ChangeView, last: Sight | undefined) {
  const reading = await project.session.call('reading', { project: project.id, change: change.id });
  const shown = reading?.how === 'shown' ? [{ digest: reading.digest, record: reading.record ?? 0 }] : [];
  const verdicts = verdictsOf(change).filter(({ account }) => account === project.me.id);
  const whole = await Promise.all(
    [...verdicts.filter(isPass).slice(-1), ...shown].map(async ({ digest, record }) => {
      const content = record > 0 && (await changeAt(project, change, record));
      return {
        sight: { digest, record },
        keys: content ? keysOf(content) : [],
        isOther: !content || !isSameDiff(content, change),
      };
    }),
  );
  // `last` may have been only glanced at, so it comes after the others.
  const [newest]: Sight[] = [...shown, ...verdicts].sort((left, right) => right.record - left.record);
  const isOther = (sight: Sight | undefined) => sight !== undefined && !isPresentContent(change, sight.digest);
  const earlier = newest && (isOther(newest) || !isBefore(newest, last)) ? newest : last;
  return {
    whole,
    hasSeenOther: verdicts.some(isOther) || whole.some((each) => each.isOther),
    earlier: isOther(earlier) && earlier?.record ? earlier : undefined,
  };
}

export function useReading(project: Project, { change, record }: ReviewView, compared: Compared | undefined): Reading {
  const { digest } = change;
  const isSettled = change.state === 'completed' && !change.reviewOwed;
  const [marks, edit] = useMarks(project, change.id);
  const { value: known, error } = useLoad(async () => {
    const recalled = await recall(project, change, marks.last);
    for (const { keys, sight } of recalled.whole) edit((old) => withShown(old, keys, sight));
    return recalled;
  }, [keysOf(change).join()]);
  const order = marks.shown.join();
  const everSeen = useMemo(() => new Set(marks.shown), [order]);
  const seen = useMemo(() => latestOf(marks.shown), [order]);
  // A mark lapses once another diff of the file has been shown in its place.
  const read = useMemo(
    () => new Set(marks.read.filter((key) => seen.has(key) || !everSeen.has(key))),
    [marks.read.join(), order],
  );
  const summary = summaryKeyOf(change);
  const isRereading = known?.hasSeenOther || marks.shown.some((key) => isSummaryKey(key) && key !== summary);
  const displayed = compared?.to.digest === digest ? compared : undefined;
  const credits = useMemo(() => displayed && creditsOf(change, displayed, everSeen), [change, displayed, everSeen]);
  const wantedOf = (part: string): string[] => credits?.get(part)?.filter((key) => !seen.has(key)) ?? [];
  const diffs = useMemo(() => diffsOf(change), [change]);
  const unshown = useMemo(() => diffs.filter((pair) => !seen.has(keyOf(pair))), [diffs, seen]);
  const isSummaryShown = seen.has(summary);
  const mayPass = isSummaryShown && unshown.length === 0;
  const begun = begunKeyOf(change);

  // Only the whole content is noted as shown. Being told of it is enough to stop a later pass of other content.
  // An older version on the page is noted too, so that a pass at the command line cannot take it for the present one.
  const older = compared && !displayed ? compared.to.digest : undefined;
  const how = older ? 'glimpsed' : diffs.length > 0 && known && isSummaryShown && (mayPass ? 'shown' : 'glimpsed');
  useLoad(async () => {
    const changes = [{ change: change.id, digest: older ?? digest }];
    if (how) await project.session.call('noteReading', { project: project.id, how, changes });
  }, [how, older, digest]);

  const reader: Reader = {
    subject: isSettled ? undefined : known && displayed && `${digest} ${displayed.from?.digest}`,
    drawn(part, isOnScreen) {
      const wanted = wantedOf(part);
      if (wanted.length === 0 || (isRereading && !isOnScreen)) return;
      const keys = part === summary ? wanted : [...wanted, begun];
      edit((old) => ({
        ...withShown(old, keys, { digest, record }),
        read: old.read.filter((key) => read.has(key)),
      }));
    },
    isWanted: (part) => wantedOf(part).length > 0,
    hasRead: (pair) => read.has(keyOf(pair)),
    setRead: (pair, isRead) =>
      edit((old) => ({ read: [...old.read.filter((key) => key !== keyOf(pair)), ...(isRead ? [keyOf(pair)] : [])] })),
  };
  const firstParts = [summary, ...(displayed?.pairs.slice(0, LOADED_AT_ONCE).map(keyOf) ?? [])];
  return {
    reader,
    error,
    earlier: isSettled ? undefined : known?.earlier,
    isLoading: !known || !compared || (!isRereading && firstParts.some(reader.isWanted)),
    isSummaryShown,
    unshown,
    next: mayPass ? undefined : displayed?.pairs.find((pair) => reader.isWanted(keyOf(pair))),
    mayFail: mayPass || (isSummaryShown && seen.has(begun)),
    mayPass,
  };
}
