// The title, description and author of the change that holds a remote's new commits.
import { COMMIT_ATTRIBUTE } from '../../../../events/git/commit-uuid.js';
import { derivedSalt } from '../../../../events/text-blob.js';
import type { Author } from '../../../../protocols/api/views.js';
import { collect } from '../../../../protocols/collect.js';
import { counted } from '../../../../protocols/counted.js';
import { type CommitText, parseCommit } from '../../../../protocols/git/commit.js';
import { GitObjects } from '../../../../protocols/git/objects.js';
import type { Git } from '../../../../protocols/git/run-git.js';
import type { Project } from '../../../client/project.js';

const MAX_LISTED_COMMITS = 100;
const MAX_SUBJECT_LENGTH = 200;
const MAX_DESCRIPTION_LENGTH = 65_536;

type Commit = CommitText & { readonly id: string };

const subjectOf = ({ message }: CommitText): string =>
  (/^\s*(.*)/.exec(message)?.[1] ?? '').slice(0, MAX_SUBJECT_LENGTH);

async function readTexts(git: Git, ids: readonly string[]): Promise<Commit[]> {
  const commits: Commit[] = [];
  const objects = new GitObjects(git);
  try {
    for await (const { id, stream } of objects.read(ids)) commits.push({ id, ...parseCommit(await collect(stream)) });
  } finally {
    await objects.close();
  }
  return commits;
}

function summaryOf(commits: readonly Commit[], tip: Commit): { brief: string; description: string } {
  if (commits.length === 1)
    return { brief: subjectOf(tip) || 'A commit from git', description: tip.message.replace(/\n$/, '') };
  const brief = `${counted(commits.length, 'commit')} from git, up to "${subjectOf(tip)}"`;
  const lines = commits.slice(-MAX_LISTED_COMMITS).map((commit) => `${commit.id.slice(0, 10)} ${subjectOf(commit)}`);
  return { brief, description: [brief, '', ...lines].join('\n') };
}

/** `ids` come parents first. The change has an author only if they all have the same one. */
export async function describeOffer(project: Project, git: Git, ids: readonly string[]) {
  const commits = await readTexts(git, ids);
  const tip = commits.at(-1) as Commit;
  const { brief, description } = summaryOf(commits, tip);
  const { name, email, seconds, offsetMinutes } = tip.author;
  const author: Author = { name, email, time: seconds * 1000, zone: offsetMinutes };
  const hasOneAuthor = commits.every((commit) => commit.author.email === email);
  const text = (value: string) => project.text(value, derivedSalt(tip.id, 'commit'));
  return {
    brief: text(brief),
    description: text(description.slice(0, MAX_DESCRIPTION_LENGTH)),
    attributes: text(JSON.stringify([[COMMIT_ATTRIBUTE, tip.id]])),
    author: hasOneAuthor ? text(JSON.stringify(author)) : null,
  };
}
