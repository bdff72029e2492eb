// A comment on one or more lines, which may suggest an edit to them.
import { readSuggestion, writeSuggestion } from '../../../protocols/api/suggestion.js';
import { useDraft } from '../drafts.js';
import { Composer, openComposer, type Typed } from './composer.js';
import { type Discussion, type LineDraft, lineDraftName } from './discussion.js';
import { Excerpt, SuggestedEdit } from './excerpt.js';
import { hasRawBytes, Path } from './source.js';

const MAX_LINES = 200;

interface LineComment extends Typed {
  readonly about: Discussion['about'];
  /** The lines that it is about. */
  readonly code: readonly string[];
}

export function openLineComposer(
  { project, change, about }: Discussion,
  at: Omit<LineDraft, 'name'>,
  code: readonly string[],
): void {
  const comment: LineComment = { text: '', about, code };
  openComposer(project, lineDraftName(change, at), comment);
}

/** `lines` is the whole file. Without it, the box is away from its line, and so quotes it. */
export function LineComposer({
  discussion,
  draft: { name, path, side, line },
  lines,
}: {
  discussion: Discussion;
  draft: LineDraft;
  lines?: readonly string[];
}) {
  const draft = useDraft<LineComment | null>(discussion.project, name, null);
  const { value } = draft;
  if (value === null) return null;
  const { about, code, text } = value;
  const lastLine = line + code.length - 1;
  const place = { path, side, line, ...(lastLine > line && { lastLine }) };
  const suggested = readSuggestion(text)?.lines ?? null;
  const maySuggest = side === 'new' && suggested === null && !code.some(hasRawBytes);
  const resize = (count: number) => draft.set({ ...value, code: lines?.slice(line - 1, line - 1 + count) ?? code });
  const suggest = ({ currentTarget }: { currentTarget: HTMLButtonElement }) => {
    draft.set({
      ...value,
      text: writeSuggestion({ words: text.trimEnd(), lines: code.map((each) => each.replace(/\r$/, '')) }),
    });
    currentTarget.form?.querySelector('textarea')?.focus();
  };
  const preview =
    suggested !== null && side === 'new' ? (
      <SuggestedEdit {...{ path, line, code, suggested }} />
    ) : (
      (!lines || code.length > 1) && <Excerpt {...{ path, line, code }} />
    );
  return (
    <div class="draft">
      {!lines && (
        <p class="quiet">
          Your unsent comment on <Path path={`${path}:${line}`} />
          {about.digest !== discussion.about.digest && ', as it was then'}
        </p>
      )}
      <Composer
        {...{ discussion, name, draft, value, preview }}
        label={lastLine > line ? `Comment on lines ${line} to ${lastLine}` : `Comment on line ${line}`}
        fields={{ ...about, place }}
      >
        {maySuggest && (
          <button type="button" class="link" onClick={suggest}>
            Suggest an edit
          </button>
        )}
        {lines && suggested === null && lastLine < lines.length && code.length < MAX_LINES && (
          <button type="button" class="link" onClick={() => resize(code.length + 1)}>
            Include line {lastLine + 1}
          </button>
        )}
        {lines && suggested === null && lastLine > line && (
          <button type="button" class="link" onClick={() => resize(code.length - 1)}>
            Leave out line {lastLine}
          </button>
        )}
      </Composer>
    </div>
  );
}
