// How a commit's author, dates and message are kept on a change, and what a delta says as a commit.

import type { CommandOf } from '../../../events/commands/project.js';
import { attributeOf } from '../../../events/history/revision.js';
import { ofKind } from '../../../events/model/transitions.js';
import { derivedSalt } from '../../../events/text-blob.js';
import type { Author, ChangeSummary, ChangeView, DeltaView } from '../../../protocols/api/views.js';
import type { CommitText, GitCommit, Signature } from '../../../protocols/git/index.js';
import type { Project } from '../../client/project.js';

const COMMIT_ATTRIBUTE = 'git:commit';

interface GitAuthor extends Author {
  /** Absent if it equals the author. */
  readonly committer?: Author & { readonly zone: number };
  /** The message had no final newline. */
  readonly unended?: boolean;
}

/** It starts as the commit's id does, so `-c 3f9a1c` finds the change, and it is the same at every site. */
function uuidOfCommit(id: string): string {
  const variant = ((Number.parseInt(id.charAt(16), 16) & 3) | 8).toString(16);
  return [id.slice(0, 8), id.slice(8, 12), `4${id.slice(13, 16)}`, variant + id.slice(17, 20), id.slice(20, 32)].join(
    '-',
  );
}

export const commitIdOf = ({ changes }: DeltaView): string | undefined =>
  changes.length === 1 ? attributeOf(changes[0] as ChangeSummary, COMMIT_ATTRIBUTE) : undefined;

const stored = ({ name, email, seconds, offsetMinutes }: Signature) => ({
  name,
  email,
  time: seconds * 1000,
  zone: offsetMinutes,
});

const signatureOf = ({ name, email, time, zone = 0 }: GitAuthor): Signature => ({
  name,
  email,
  seconds: Math.floor(time / 1000),
  offsetMinutes: zone,
});

type Described = Pick<CommandOf<'ImportChange'>, 'uuid' | 'brief' | 'description' | 'attributes' | 'author' | 'past'>;

/** `nameSalt` is one for a whole repository, so that each person's name is stored once. */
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

const messageOf = ({ brief, description }: ChangeView): string =>
  (description.trimStart().startsWith(brief.trim()) ? description : `${brief}\n\n${description}`).trim();

/** Nothing here depends on who exports, or when, so two exports give the same commit ids. */
export function commitTexts(project: Project): (delta: DeltaView) => Promise<CommitText> {
  const people = new Map<string, Promise<{ name: string; email: string }>>();
  const person = async (login: string | null, time: number): Promise<Signature> => {
    const name = login ?? 'unknown';
    const found =
      people.get(name) ??
      project.connection.call('accounts', { names: [name], create: false }).then(
        ([account]) => ({ name: account?.fullName ?? name, email: account?.email ?? name }),
        // Imported history names people as no account could be named.
        () => ({ name, email: name }),
      );
    people.set(name, found);
    return signatureOf({ ...(await found), time });
  };
  return async (delta) => {
    const changes = await Promise.all(delta.changes.map(({ id }) => project.change(id)));
    const lead = changes.at(-1) as ChangeView;
    const author: GitAuthor | null = lead.author;
    if (author && commitIdOf(delta) && lead.source === 'imported')
      return {
        author: signatureOf(author),
        committer: signatureOf(author.committer ?? author),
        message: lead.description + (author.unended ? '' : '\n'),
      };
    const developed = lead.history.findLast(ofKind('develop_end', 'develop_end_undo'))?.time ?? delta.time;
    return {
      author: author ? signatureOf(author) : await person(lead.developer, developed),
      committer: await person(lead.integrator ?? lead.developer, delta.time),
      message: `${changes.reverse().map(messageOf).join('\n\n')}\n`,
    };
  };
}
