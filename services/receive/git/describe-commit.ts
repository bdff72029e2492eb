// Stores a git commit's author, dates and message on the change imported from it.
import type { CommandOf } from '../../../events/commands/project.js';
import { COMMIT_ATTRIBUTE, uuidOfCommit } from '../../../events/git/commit-uuid.js';
import { derivedSalt } from '../../../events/text-blob.js';
import type { Author } from '../../../protocols/api/views.js';
import type { Signature } from '../../../protocols/git/commit.js';
import type { GitCommit } from '../../../protocols/git/read-history.js';
import type { Project } from '../../client/project.js';
import type { GitAuthor } from '../../send/git/commit-text.js';

const stored = ({ name, email, seconds, offsetMinutes }: Signature) => ({
  name,
  email,
  time: seconds * 1000,
  zone: offsetMinutes,
});

type Described = Pick<CommandOf<'ImportChange'>, 'uuid' | 'brief' | 'description' | 'attributes' | 'author' | 'past'>;

/** `nameSalt` is shared by the whole repository, so that each person's name is stored only once. */
export function describeCommit(project: Project, commit: GitCommit, nameSalt: Uint8Array): Described {
  const { id, message } = commit;
  const salt = derivedSalt(id, 'commit');
  const author = stored(commit.author);
  const committer = stored(commit.committer);
  const kept: GitAuthor = {
    ...author,
    ...(JSON.stringify(author) === JSON.stringify(committer) ? {} : { committer }),
    ...(message.endsWith('\n') ? {} : { unended: true }),
  };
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
    past: [step('develop_end', author), step('integrate_pass', committer)],
  };
}
