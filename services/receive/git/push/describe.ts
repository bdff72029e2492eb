// The title, description, author and attributes that a push gives its change.
import { COMMIT_ATTRIBUTE, MESSAGE_ATTRIBUTE } from '../../../../events/git/commit-uuid.js';
import { sha256 } from '../../../../events/hash.js';
import { attributeOf } from '../../../../events/history/revision.js';
import type { Attribute, Description } from '../../../../events/model/types.js';
import type { Author, ChangeView } from '../../../../protocols/api/views.js';
import type { CommitText } from '../../../../protocols/git/commit.js';
import type { Project } from '../../../client/project.js';
import { authorOfCommit } from '../describe-commit.js';

interface Texts {
  readonly brief: string;
  readonly description: string;
}

/** A reviewer's sign-off is no edit. */
const digestOf = ({ brief, description }: Texts): string =>
  sha256(JSON.stringify([brief, description.trimEnd().replace(/\s*(\nSigned-off-by: .*)+$/, '')])).slice(0, 16);

function textsOf(commits: readonly CommitText[]): Texts {
  // The commit in which the site gives its own edits to a change repeats the description.
  const description = commits
    .map(({ message }) => message.replace(/\n$/, ''))
    .reduce((all, message) => (message.trim() === all.trim() ? all : `${all}\n\n${message}`));
  return { brief: /^\s*(.*)/.exec(description)?.[1] || 'A pushed change', description };
}

/** The last `Change-Id` among the trailers of a message. */
export function changeIdOf({ message }: CommitText): string | undefined {
  const [, ...body] = message.trim().split(/\n\s*\n/);
  return [...(body.at(-1) ?? '').matchAll(/^Change-Id: *([\w.-]{1,100})\s*$/gim)].at(-1)?.[1];
}

/** A rebase gives a commit a new committer, which is no edit. */
const isSameAuthor = (left: Author | null, right: Author | null): boolean =>
  (['name', 'email', 'time', 'zone'] as const).every((field) => left?.[field] === right?.[field]);

export interface Described {
  readonly fields: Description;
  /** Whether new messages were passed over, since the description was written or edited at the site. */
  readonly keepsOwnTexts: boolean;
  /** Whether the description is the commits' messages. */
  readonly hasMessages: boolean;
}

/** `commits` are those whose messages describe the change, oldest first. There is at least one. */
export function describePush(
  project: Project,
  { tip, commits, names }: { tip: string; commits: readonly CommitText[]; names: readonly Attribute[] },
  change: ChangeView | undefined,
): Described {
  const pushed = textsOf(commits);
  const last = change && attributeOf(change, MESSAGE_ATTRIBUTE);
  const isEdited = change !== undefined && digestOf(change) !== last;
  const { brief, description } = isEdited ? change : pushed;
  const own: Attribute[] = [[COMMIT_ATTRIBUTE, tip], [MESSAGE_ATTRIBUTE, digestOf(pushed)], ...names];
  const others = (change?.attributes ?? []).filter(([name]) => !own.some((each) => each[0] === name.toLowerCase()));
  const author = commits[0] ? authorOfCommit(commits[0]) : null;
  return {
    fields: {
      brief: brief === change?.brief ? change.textRefs.brief : project.text(brief),
      description: description === change?.description ? change.textRefs.description : project.text(description),
      attributes: project.text(JSON.stringify([...others, ...own])),
      author:
        change && isSameAuthor(author, change.author)
          ? change.textRefs.author
          : author && project.text(JSON.stringify(author)),
      cause: change?.cause ?? 'internal_enhancement',
    },
    hasMessages: description === pushed.description,
    keepsOwnTexts: isEdited && digestOf(pushed) !== last && digestOf(pushed) !== digestOf(change),
  };
}
