// The author, committer and message of the commit for a delta or an open change. They decide commit ids, so they are
// read as they were at a fixed record.
import { z } from 'zod';
import { GIT_ID } from '../../../../events/commands/git.js';
import { COMMIT_ATTRIBUTE, uuidOfCommit } from '../../../../events/git/commit-uuid.js';
import { attributeOf } from '../../../../events/history/revision.js';
import type { AccountId } from '../../../../events/ids.js';
import { SITE_ACTOR } from '../../../../events/log/envelope.js';
import { accountNames, accountProfiles } from '../../../../events/log/rows.js';
import { receiptsFor } from '../../../../events/model/lookups.js';
import type { Change } from '../../../../events/model/tables.js';
import { ofKind } from '../../../../events/model/transitions.js';
import { personOf } from '../../../../events/team/people.js';
import type { Claim, GitAuthor } from '../../../../protocols/api/git-views.js';
import type { CommitText, Author as Person, Signature } from '../../../../protocols/git/commit.js';
import { readJson, readText } from '../../blobs.js';
import { readAttributes, summaryOf, timeOf } from '../changes.js';
import { authorOf, originOfReceived } from '../provenance.js';
import type { Reader } from '../reader.js';

/** A commit with only local files keeps its place, so that a late mark does not shift the later ones. */
export const WITHHELD_MESSAGE = 'Local-only work\n';

const MAX_ZONE_MINUTES = 99 * 60 + 59;

const profileSchema = z
  .object({ fullName: z.string().nullable(), email: z.string().nullable() })
  .catch({ fullName: null, email: null });
const committerSchema = z.object({ name: z.string(), email: z.string(), time: z.number(), zone: z.number() });

/** An author is a sender's JSON, which may hold any zone. */
function signatureOf({ name, email, time, zone }: GitAuthor): Signature {
  const offsetMinutes = Number.isInteger(zone) && Math.abs(zone ?? 0) <= MAX_ZONE_MINUTES ? (zone ?? 0) : 0;
  return { name, email, seconds: Math.min(Math.floor(time / 1000), Number.MAX_SAFE_INTEGER), offsetMinutes };
}

const withoutProfile = (name: string): Person => ({
  name,
  email: name.includes('@') ? name : `${name.replace(/\s+/g, '.')}@users.invalid`,
});

async function personOfAccount({ state, blobs }: Reader, account: AccountId): Promise<Person> {
  const text = accountNames.get(state, account);
  const unknown = withoutProfile(text === undefined ? 'unknown' : await readText(blobs, text));
  const profile = accountProfiles.get(state, account) ?? personOf(state, account)?.profile ?? null;
  const { fullName, email } = profileSchema.parse(await readJson(blobs, profile));
  return { name: fullName ?? unknown.name, email: email ?? unknown.email };
}

interface People {
  readonly developer: Person;
  readonly integrator: Person;
}

/** Another site's people are known by account only in a team, so a namesake here never lends them an address. */
export async function peopleOf(reader: Reader, change: Change): Promise<People> {
  const origin = change.source === 'received' ? await originOfReceived(reader, change) : undefined;
  const past = change.source === 'imported' ? await summaryOf(reader, change) : undefined;
  const credited = origin?.provenance;
  const person = async (account: AccountId | null | undefined, name: string | null | undefined) => {
    if (account && account !== SITE_ACTOR) return personOfAccount(reader, account);
    return name ? withoutProfile(name) : undefined;
  };
  const developer =
    (await person(change.developer ?? credited?.author?.account, past?.developer ?? origin?.developer)) ??
    withoutProfile('unknown');
  const own = change.integrator === SITE_ACTOR ? null : change.integrator;
  const integrator = await person(own ?? credited?.integrator?.account, past?.integrator ?? credited?.integrator?.name);
  return { developer, integrator: integrator ?? developer };
}

/** The first release looked each name up in the site's directory, and used the name for want of an address. */
export async function firstReleasePeopleOf(reader: Reader, change: Change, time: number): Promise<People> {
  const person = async (login: string | null): Promise<Person> => {
    const name = login ?? 'unknown';
    const profile = await reader.profileAt?.(name, time);
    return { name: profile?.fullName ?? name, email: profile?.email ?? name };
  };
  const { developer, integrator } = await summaryOf(reader, change);
  return { developer: await person(developer), integrator: await person(integrator ?? developer) };
}

export async function messageOf({ blobs }: Reader, change: Change): Promise<string> {
  const brief = await readText(blobs, change.brief);
  const description = await readText(blobs, change.description);
  const whole = description.trimStart().startsWith(brief.trim()) ? description : `${brief}\n\n${description}`;
  return whole.replaceAll('\0', '').trim();
}

export async function claimOf(reader: Reader, change: Change, isShown: boolean): Promise<Claim | undefined> {
  const { blobs } = reader;
  const attributes = change.attributes === null ? [] : await readAttributes(blobs, change.attributes);
  const id = attributeOf({ attributes }, COMMIT_ATTRIBUTE);
  if (id === undefined || !GIT_ID.test(id)) return undefined;
  const isErased = [change.brief, change.description, change.author].some(
    (text) => text !== null && blobs.sizeOf(text) === undefined,
  );
  const showsText = isShown && !isErased;
  if (uuidOfCommit(id) === change.uuid) return { id, kind: 'joined', showsText };
  return showsText ? { id, kind: 'pushed', description: await readText(blobs, change.description) } : undefined;
}

export const wasImported = ({ state }: Reader, change: Change): boolean =>
  change.source === 'imported' ||
  (change.source === 'received' && receiptsFor(state, change.changeSet).some(({ review }) => review === 'imported'));

/** The text that an imported commit had. Undefined if its author is not known. */
export async function importedTextOf(reader: Reader, change: Change): Promise<CommitText | undefined> {
  const author: GitAuthor | null = await authorOf(reader, change);
  if (author === null) return undefined;
  return {
    author: signatureOf(author),
    committer: signatureOf(committerSchema.safeParse(author.committer).data ?? author),
    message: (await readText(reader.blobs, change.description)) + (author.unended ? '' : '\n'),
  };
}

export interface Making extends People {
  readonly time: number;
  readonly messages: readonly string[];
}

export async function textOf(reader: Reader, change: Change, making: Making): Promise<CommitText> {
  const { developer, integrator, messages } = making;
  const time = change.source === 'imported' ? timeOf(change) : making.time;
  const developed = change.history.findLast(ofKind('develop_end', 'develop_end_undo'))?.time ?? time;
  return {
    author: signatureOf((await authorOf(reader, change)) ?? { ...developer, time: developed }),
    committer: signatureOf({ ...integrator, time }),
    message: messages.length === 0 ? WITHHELD_MESSAGE : `${messages.join('\n\n')}\n`,
  };
}
