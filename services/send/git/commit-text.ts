// Builds the author, committer and message of the git commit for a delta.

import { COMMIT_ATTRIBUTE } from '../../../events/git/commit-uuid.js';
import { attributeOf } from '../../../events/history/revision.js';
import { ofKind } from '../../../events/model/transitions.js';
import type { WayOut } from '../../../events/way-out/way-out.js';
import type { Author, ChangeSummary, ChangeView, DeltaView } from '../../../protocols/api/views.js';
import type { CommitText, Signature } from '../../../protocols/git/index.js';
import type { ReadOnlyProject } from '../../reader/read-only-project.js';

/** A delta with only local files keeps its commit, so that a late mark does not shift the later ones. */
export const WITHHELD_MESSAGE = 'Local-only work\n';

export interface GitAuthor extends Author {
  /** Undefined if the committer is the same as the author. */
  readonly committer?: Author & { readonly zone: number };
  /** Set if the message had no final newline. */
  readonly unended?: boolean;
}

export const commitIdOf = ({ changes }: DeltaView): string | undefined =>
  changes.length === 1 ? attributeOf(changes[0] as ChangeSummary, COMMIT_ATTRIBUTE) : undefined;

const signatureOf = ({ name, email, time, zone = 0 }: GitAuthor): Signature => ({
  name,
  email,
  seconds: Math.floor(time / 1000),
  offsetMinutes: zone,
});

const messageOf = ({ brief, description }: ChangeView): string =>
  (description.trimStart().startsWith(brief.trim()) ? description : `${brief}\n\n${description}`).trim();

/** The result does not depend on who exports or when, so repeated exports produce the same commit ids. */
export function commitTexts(project: ReadOnlyProject, wayOut: WayOut): (delta: DeltaView) => Promise<CommitText> {
  const people = new Map<string, Promise<{ name: string; email: string }>>();
  const person = async (login: string | null, time: number): Promise<Signature> => {
    const name = login ?? 'unknown';
    const found =
      people.get(name) ??
      project.accountNamed(name).then(
        (account) => ({ name: account?.fullName ?? name, email: account?.email ?? name }),
        // Imported history may have author names that are not valid account names.
        () => ({ name, email: name }),
      );
    people.set(name, found);
    return signatureOf({ ...(await found), time });
  };
  return async (delta) => {
    const changes = await Promise.all(delta.changes.map(({ id }) => project.change(id)));
    const lead = changes.at(-1) as ChangeView;
    const author: GitAuthor | null = lead.author;
    const shown = changes.filter((change) => wayOut.shows(change));
    if (author && shown.length > 0 && commitIdOf(delta) && lead.source === 'imported')
      return {
        author: signatureOf(author),
        committer: signatureOf(author.committer ?? author),
        message: lead.description + (author.unended ? '' : '\n'),
      };
    const developed = lead.history.findLast(ofKind('develop_end', 'develop_end_undo'))?.time ?? delta.time;
    return {
      author: author ? signatureOf(author) : await person(lead.developer, developed),
      committer: await person(lead.integrator ?? lead.developer, delta.time),
      message: shown.length === 0 ? WITHHELD_MESSAGE : `${shown.reverse().map(messageOf).join('\n\n')}\n`,
    };
  };
}
