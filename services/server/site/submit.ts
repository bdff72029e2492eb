// Submits a caller's commands, and the blobs that come with them, to a project's log.

import { setImmediate } from 'node:timers/promises';
import { z } from 'zod';
import { hash, publicKey } from '../../../events/commands/parts.js';
import type { AccountId } from '../../../events/ids.js';
import { verifierOf } from '../../../events/log/verifier.js';
import { Problem } from '../../../events/problem.js';
import { accounts } from '../../../events/site/rows.js';
import type { Frame } from '../../../protocols/api/frames.js';
import { branchName } from '../../../protocols/api/site-calls.js';
import type { Outcome, Submission } from '../../../protocols/api/wire.js';
import { collect } from '../../../protocols/collect.js';
import { Pace } from '../../platform/pace.js';
import { Serial } from '../../platform/serial.js';
import { MAX_BUFFERED_BYTES } from '../../reader/blob-reader.js';
import { readerAt } from '../../reader/queries/index.js';
import { namesOf } from '../../reader/queries/reader.js';
import { type Caller, Forbidden, writerOf } from './access.js';
import { nameToInvite } from './account-names.js';
import { introduce, removedProblem } from './accounts.js';
import { administratorEdit, strandingBy } from './administrators.js';
import { submitOrPass } from './pass-on.js';
import type { ProjectLog, SiteIdentity, SiteLogs, SiteSteward } from './site.js';

export const submissionFields = {
  commands: z
    .array(z.object({ text: z.string(), key: publicKey.optional(), signature: z.base64().optional() }))
    .max(10_000),
  blobs: z.array(z.string()).max(100_000),
  bases: z.array(hash.nullable()).max(100_000).optional(),
};

export const submissionRequest = z.object(submissionFields);

export const mirrorProblem = (): Problem =>
  new Forbidden('the project is a mirror, and is read-only', 'Work at its origin. If that is lost: aegis peer promote');

const namedAccounts = z.object({
  actor: z.string().brand<'AccountId'>(),
  command: z.looseObject({
    type: z.string(),
    account: z.string().brand<'AccountId'>().optional(),
    developer: z.string().brand<'AccountId'>().optional(),
    held: z.unknown().optional(),
  }),
});

function peek(text: string): z.infer<typeof namedAccounts> {
  try {
    return namedAccounts.parse(JSON.parse(text));
  } catch {
    throw new Problem('a command is not the JSON of an envelope', 'docs/formats.md gives its form.');
  }
}

/** Refuses to give a role to a removed account, which would otherwise have that role if it were readmitted. */
async function refuseRemoved(site: SiteLogs, id: AccountId): Promise<void> {
  const account = accounts.get((await site.directory()).snapshot().state, id);
  if (account?.removal) throw removedProblem(await nameToInvite(site, account));
}

/** Edits of a project's administrators are made one at a time, so that two cannot each count on the other. */
const administratorEdits = new WeakMap<ProjectLog, Serial>();

async function refuseStranding(
  site: SiteLogs,
  log: ProjectLog,
  actor: AccountId,
  edits: Parameters<typeof strandingBy>[3],
): Promise<void> {
  const stranding = strandingBy((await site.directory()).snapshot().state, log.snapshot().state, actor, edits);
  if (stranding === undefined) return;
  const name = branchName((await site.project(log.id)).entry.label, stranding.branch.path);
  const others = (await namesOf(readerAt(log), stranding.remaining)).join(', ');
  throw new Problem(
    `project "${name}" would have no administrator who can write: that takes a user with a key or a login, unlike ${others}`,
    `First name one who has logged in: aegis new-administrator NAME -p ${name}`,
  );
}

export async function submit(
  site: SiteIdentity & SiteLogs & SiteSteward,
  caller: Caller,
  log: ProjectLog,
  { commands, blobs, bases }: Submission,
): Promise<Outcome[]> {
  const account = writerOf(caller);
  if (log.isMirror) throw mirrorProblem();
  const involved = [account.id];
  const edits: z.infer<typeof administratorEdit>[] = [];
  for (const { text, key } of commands) {
    const { actor, command } = peek(text);
    if (actor !== account.id || (key !== undefined && key !== caller.key))
      throw new Forbidden('a command is not your own', 'Sign it with the key that you ask with.');
    if (account.kind === 'service' && command.type !== 'RecordCheck')
      throw new Forbidden('a service account can only report checks', 'Use another account.');
    if (command.type === 'SetRole' && command.held === true && command.account)
      await refuseRemoved(site, command.account);
    const edit = command.type === 'SetRole' && administratorEdit.safeParse(command).data;
    if (edit) edits.push(edit);
    involved.push(command.account ?? command.developer ?? actor);
  }
  if (log.journal.damage) throw log.journal.damage;
  const pace = new Pace();
  for (const [index, blob] of blobs.entries()) {
    await log.content.stage(Buffer.from(blob, 'base64'), bases?.[index]);
    if (pace.isDue) await pace.giveWay();
  }
  await introduce(site, log, involved, caller.key);
  const signed = commands.map(({ text, key, signature }) => ({
    bytes: Buffer.from(text),
    key,
    signature: signature === undefined ? undefined : Buffer.from(signature, 'base64'),
  }));
  const statement = (bytes: Buffer) => ({ kind: 'command', site: site.key.publicKey, bytes }) as const;
  const verifier = verifierOf(log.snapshot().state);
  // Waking the thread pool costs half as much as a check, so the requests of one turn of the event loop go together.
  await setImmediate();
  await Promise.all(
    signed.map(
      ({ bytes, key, signature }) => key && signature && verifier.checkAhead(key, statement(bytes), signature),
    ),
  );
  if (edits.every(({ held }) => held)) return submitOrPass(site, log, signed);
  const serial = administratorEdits.get(log) ?? new Serial();
  administratorEdits.set(log, serial);
  return serial.run(async () => {
    await refuseStranding(site, log, account.id, edits);
    return submitOrPass(site, log, signed);
  });
}

/** Stores uploaded blobs, and resolves once they are all on disk. */
export async function storeFrames(
  { content, journal, isMirror }: ProjectLog,
  frames: AsyncIterable<Frame>,
): Promise<number> {
  if (isMirror) throw mirrorProblem();
  if (journal.damage) throw journal.damage;
  const pace = new Pace();
  let count = 0;
  for await (const { hash, base, size, body } of frames) {
    if (size === undefined || content.sizeOf(hash) !== undefined) continue;
    const stored =
      size > MAX_BUFFERED_BYTES ? await content.stageStream(body) : await content.stage(await collect(body), base);
    if (stored !== hash) throw new Problem('a file changed while it was being sent', 'Run the command again.');
    count++;
    if (pace.isDue) await pace.giveWay();
  }
  await content.flush();
  return count;
}
