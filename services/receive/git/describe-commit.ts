// Stores a git commit's author, dates and message on the change imported from it.
import type { CommandOf } from '../../../events/commands/project.js';
import type { Uuid } from '../../../events/ids.js';
import { derivedSalt } from '../../../events/text-blob.js';
import type { Author } from '../../../protocols/api/views.js';
import type { Signature } from '../../../protocols/git/commit.js';
import type { GitCommit } from '../../../protocols/git/read-history.js';
import type { Project } from '../../client/project.js';
import type { GitAuthor } from '../../send/git/commit-text.js';
import { COMMIT_ATTRIBUTE } from '../../send/git/commit-text.js';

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

/** The UUID starts with the commit id, so that `-c 3f9a1c` finds the change and every site derives the same UUID. */
function uuidOfCommit(id: string): Uuid {
  const variant = ((Number.parseInt(id.charAt(16), 16) & 3) | 8).toString(16);
  const groups = [
    id.slice(0, 8),
    id.slice(8, 12),
    `4${id.slice(13, 16)}`,
    variant + id.slice(17, 20),
    id.slice(20, 32),
  ];
  return groups.join('-') as Uuid;
}
