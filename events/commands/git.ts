// The commands that keep what git has and a line of deltas cannot give back: merged commits, signatures and tags.
import { z } from 'zod';
import { MODES } from '../model/types.js';
import { addedIn } from './marks.js';
import { branchId, changeId, command, contents, list, MAX_FILES, path, publicKey } from './parts.js';

export const MAX_KEPT_IN_RECORD = 10_000;

/** A SHA-1 or SHA-256 object id. */
export const GIT_ID = /^(?:[0-9a-f]{40}|[0-9a-f]{64})$/;
/** A branch or a tag, with a name that `git check-ref-format` allows. */
export const GIT_REF =
  /^refs\/(?:heads|tags)\/(?!.*(?:\.\.|@\{|\/[/.]|\.lock(?:\/|$)|[/.]$))(?![/.])[^\0- \x7f~^:?*[\\]{1,1000}$/s;

export const gitId = z.string().regex(GIT_ID);

export const keptCommit = z.strictObject({
  id: gitId,
  parents: list(gitId),
  /** The commit as git stores it, without the object's header. */
  object: contents,
  /** How it differs from its first parent. Null if it was imported onto that parent's delta, and has its own delta's tree. */
  files: list(
    z.strictObject({ path, mode: z.enum(MODES), blob: contents.nullable(), from: path.optional() }),
    MAX_FILES,
  ).nullable(),
  /** Its trees that git would write otherwise today, and those above them. */
  trees: list(contents, 100_000).optional(),
});

/** With no `branch`, `commit` or `blob`, the ref is deleted. */
export const gitRef = z.strictObject({
  name: z.string().regex(GIT_REF, 'is not a name that git allows for a branch or a tag'),
  branch: branchId.optional(),
  commit: gitId.optional(),
  blob: contents.optional(),
  /** The tag objects between the ref and its commit or blob, outermost first. */
  tags: list(contents, 100).optional(),
});

export type KeptCommit = z.infer<typeof keptCommit>;
export type KeptFile = NonNullable<KeptCommit['files']>[number];
export type GitRef = z.infer<typeof gitRef>;

export const gitHistory = { commits: list(keptCommit, MAX_KEPT_IN_RECORD), refs: list(gitRef, MAX_KEPT_IN_RECORD) };

/** The commits that peers get once the change is integrated. The rest stay at this site. */
export const leavingCommits = list(gitId, MAX_FILES);

export const keepGitHistory = addedIn(
  2,
  command('KeepGitHistory', {
    ...gitHistory,
    forChange: z.strictObject({ change: changeId, leaving: leavingCommits }).optional(),
  }),
);

/** `site` is the peer that sent it. */
export const receiveGitHistory = addedIn(2, command('ReceiveGitHistory', { ...gitHistory, site: publicKey }));
