// Stores a git commit's author, dates and message on the change imported from it.
import { textToBytes } from '../../../events/byte-text.js';
import type { CommandOf } from '../../../events/commands/project.js';
import { COMMIT_ATTRIBUTE, uuidOfCommit } from '../../../events/git/commit-uuid.js';
import type { TextRef } from '../../../events/model/types.js';
import { derivedSalt, MAX_TEXT_BYTES, SALT_BYTES } from '../../../events/text-blob.js';
import type { GitAuthor } from '../../../protocols/api/git-views.js';
import type { Author } from '../../../protocols/api/views.js';
import { type CommitText, encodeCommit, type Signature } from '../../../protocols/git/commit.js';
import type { GitCommit } from '../../../protocols/git/read-history.js';

const stored = ({ name, email, seconds, offsetMinutes }: Signature) => ({
  name,
  email,
  time: seconds * 1000,
  zone: offsetMinutes,
});

type Described = Pick<CommandOf<'ImportChange'>, 'uuid' | 'brief' | 'description' | 'attributes' | 'author' | 'past'>;

const CUT_LENGTH = 65_536;

const cut = (text: string, room: number): string =>
  text.length > CUT_LENGTH && textToBytes(text).length > room ? text.slice(0, CUT_LENGTH) : text;

/** A text that is too long for a change is cut short there. The commit itself is then kept whole. */
function fitted({ author, committer, message }: CommitText): CommitText {
  const person = (who: Signature): Signature => ({ ...who, name: cut(who.name, 0), email: cut(who.email, 0) });
  const room = MAX_TEXT_BYTES - SALT_BYTES + Number(message.endsWith('\n'));
  return { author: person(author), committer: person(committer), message: cut(message, room) };
}

/** Whether a change with this description, on the delta of the commit's first parent, gives the commit back. */
export const isDescribedWhole = (commit: GitCommit): boolean =>
  encodeCommit(commit.tree, commit.parents.slice(0, 1), fitted(commit)).equals(commit.raw);

export function authorOfCommit(commit: CommitText): GitAuthor {
  const { message, ...people } = fitted(commit);
  const author = stored(people.author);
  const committer = stored(people.committer);
  return {
    ...author,
    ...(JSON.stringify(author) === JSON.stringify(committer) ? {} : { committer }),
    ...(message.endsWith('\n') ? {} : { unended: true }),
  };
}

/** `nameSalt` is shared by the whole repository, so that each person's name is stored only once. */
export function describeCommit(
  project: { text(text: string, salt: Uint8Array): TextRef },
  commit: GitCommit,
  nameSalt: Uint8Array,
): Described {
  const { id } = commit;
  const { message } = fitted(commit);
  const salt = derivedSalt(id, 'commit');
  const kept = authorOfCommit(commit);
  const step = (what: string, { name, email, time }: Author) => ({
    what,
    time,
    name: project.text(name || email, nameSalt),
  });
  return {
    uuid: uuidOfCommit(id),
    brief: project.text(/^\s*(.*)/.exec(message)?.[1] ?? '', salt),
    description: project.text(message.replace(/\n$/, ''), salt),
    attributes: project.text(JSON.stringify([[COMMIT_ATTRIBUTE, id]]), salt),
    author: project.text(JSON.stringify(kept), salt),
    past: [step('develop_end', kept), step('integrate_pass', kept.committer ?? kept)],
  };
}
