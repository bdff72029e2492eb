// Finds where each thread and draft goes in a displayed diff.
import type { Hash } from '../../../events/hash.js';
import type { Place, ThreadView } from '../../../protocols/api/review-views.js';
import type { LineDraft, PlacedDraft, PlacedThread, Position, Side } from '../diff/discussion.js';
import { keyOf, type Pair } from '../diff/pairs.js';

const NOWHERE: Position = { file: null, spot: null };

export class Placer {
  private readonly byPath = new Map<string, Pair[]>();

  /** In a comparison of two versions, the left side is not the file before the change. */
  constructor(
    pairs: readonly Pair[],
    private readonly isComparison: boolean,
  ) {
    for (const pair of pairs)
      for (const path of new Set([pair[0]?.path, pair[1]?.path]))
        if (path !== undefined) this.byPath.set(path, [...(this.byPath.get(path) ?? []), pair]);
  }

  /** `followed` is the thread as it stood on the displayed content, if it had been begun by then. */
  thread(thread: ThreadView, followed: ThreadView | undefined): PlacedThread {
    const { original } = thread;
    if (original === null) return { thread, isStale: false, ...NOWHERE };
    const asWritten = this.inContents(original.path, original.blob, original.lastLine ?? original.line, original.side);
    const asFollowed = followed?.place ? this.atPlace(followed.place) : NOWHERE;
    const isStale = followed?.outdated ?? false;
    if (asWritten.spot && (isStale || !asFollowed.spot)) return { thread, isStale: false, ...asWritten };
    return { thread, isStale, ...(asFollowed.file === null ? asWritten : asFollowed) };
  }

  draft(draft: LineDraft): PlacedDraft {
    return { draft, ...this.inContents(draft.path, draft.blob, draft.line, draft.side) };
  }

  private atPlace({ path, side, line, lastLine = line }: Place): Position {
    const pairs = this.byPath.get(path) ?? [];
    const pair = pairs.find(([before, after]) => (side === 'new' ? after?.path === path : before !== null));
    if (!pair) return NOWHERE;
    return { file: keyOf(pair), spot: side === 'old' && this.isComparison ? null : { side, line: lastLine } };
  }

  /** A line number holds on any side that shows the very contents that it was counted in. */
  private inContents(path: string, blob: Hash | null, line: number, likeliest: Side): Position {
    const pairs = this.byPath.get(path) ?? [];
    for (const side of [likeliest, likeliest === 'new' ? 'old' : 'new'] as const) {
      const pair = pairs.find(([before, after, rebase]) =>
        side === 'new' ? after?.blob === blob : before?.blob === blob && !rebase,
      );
      if (pair) return { file: keyOf(pair), spot: { side, line } };
    }
    return { file: pairs[0] ? keyOf(pairs[0]) : null, spot: null };
  }
}
