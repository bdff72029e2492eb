// What the library offers on one branch of one project.

import { z } from 'zod';
import type { Hash } from '../../../events/hash.js';
import type { ChangeId } from '../../../events/ids.js';
import { newUuid } from '../../../events/ids.js';
import { CAUSES, type Cause, type Mode, type Usage } from '../../../events/model/types.js';
import { Problem } from '../../../events/problem.js';
import { creationOf } from '../../../protocols/api/attributes.js';
import { isTeamName } from '../../../protocols/api/change-names.js';
import { Refused } from '../../../protocols/api/explain.js';
import type { ChangeSummary, ChangeView, CommentView, DeltaView, Moment } from '../../../protocols/api/views.js';
import type { Identified } from '../../client/commands.js';
import type { Project } from '../../client/project.js';
import { filesSeenBy } from '../../reader/trees.js';
import { checkedOptions } from './options.js';

export interface SourceFile {
  readonly path: string;
  readonly mode: Mode;
  readonly usage: Usage;
  /** The SHA-256 of the file's contents. */
  readonly blob: Hash;
}

/**
 * Each action takes the change as `change()` returned it, and applies to exactly that content. If the change has been
 * edited since, a check or a review is refused.
 */
export interface ProjectClient {
  /** Lists changes by number. With `open`, lists only those that are not completed. */
  changes(options?: { readonly open?: boolean }): Promise<ChangeSummary[]>;
  /** Takes a number, or in a team a name such as `pune/41`. */
  change(which: number | string): Promise<ChangeView>;
  comments(change: ChangeSummary): Promise<CommentView[]>;
  /** The integrations into this branch's baseline, oldest first. */
  deltas(): Promise<DeltaView[]>;
  /** The files of the baseline, or the whole tree as a change sees it, in order of path. */
  files(change?: ChangeView): Promise<SourceFile[]>;
  readFile(path: string, change?: ChangeView): Promise<Buffer>;
  /** Returns a read-only view of the project as it was at a time, or after a record of its log. */
  at(moment: Date | { readonly record: number }): ProjectClient;

  createChange(change: {
    readonly brief: string;
    readonly description?: string;
    readonly cause?: Cause;
  }): Promise<ChangeView>;
  /** Adds a comment. If `place` is given, the comment is on that line of the change's version of the file. */
  comment(change: ChangeView, text: string, place?: { readonly path: string; readonly line: number }): Promise<void>;
  recordCheck(
    change: ChangeView,
    check: { readonly name: string; readonly passed: boolean; readonly link?: string },
  ): Promise<void>;
  passReview(change: ChangeView): Promise<void>;
  failReview(change: ChangeView, reason: string): Promise<void>;
}

/** Runs a task on the branch as it is now, or as it was at `at`. */
type WithProject = <Result>(at: Moment | undefined, task: (project: Project) => Promise<Result>) => Promise<Result>;

// Half of a surrogate pair would be stored as U+FFFD.
const wholeText = z.string().regex(/^\P{Surrogate}*$/u, 'holds half of a surrogate pair');
const words = wholeText.regex(/\S/, 'expected some text');
const listOptions = z.strictObject({ open: z.boolean().optional() });
const momentOption = z.union(
  [z.date(), z.strictObject({ record: z.int().positive() })],
  'expected a Date, or { record: NUMBER }',
);
const newChange = z.strictObject({
  brief: words,
  description: wholeText.optional(),
  cause: z.enum(CAUSES).optional(),
});
const placeOption = z.strictObject({ path: z.string(), line: z.int().positive() }).optional();
const checkOptions = z.strictObject({ name: z.string(), passed: z.boolean(), link: wholeText.optional() });

/** Passing a number or a summary is an easy mistake, and neither identifies the content that is meant. */
function requireWhole(caller: string, change: ChangeView): void {
  if (typeof change?.digest !== 'string')
    throw new Problem(`${caller} needs a whole change`, 'Get it with: await project.change(NUMBER)');
}

async function sourceFiles(project: Project, change: ChangeView | undefined, path?: string): Promise<SourceFile[]> {
  const files = await filesSeenBy(project, change, path === undefined ? 'all' : { paths: [path] });
  return files.map(({ path, mode, usage, blob }) => ({ path, mode, usage, blob }));
}

/** Runs one command. A refusal gets its causes in its message and hints, as every other `Problem` has them. */
async function act(project: Project, doing: string, command: Identified, change?: ChangeView): Promise<void> {
  if (project.at !== undefined)
    throw new Problem('the past cannot be changed', 'Use a client that was not made by at().');
  try {
    await project.act(doing, command, change);
  } catch (error) {
    if (!(error instanceof Refused)) throw error;
    throw Object.assign(error, {
      message: `${error.message}: ${error.explanations.map(({ problem }) => problem).join(' ')}`,
      hints: error.explanations.map(({ hint }) => hint),
    });
  }
}

export function projectClient(withProject: WithProject, at?: Moment): ProjectClient {
  const run = <Result>(task: (project: Project) => Promise<Result>): Promise<Result> => withProject(at, task);
  return {
    changes: (options = {}) =>
      run((project) =>
        project.query('changes', { branch: project.branch.id, ...checkedOptions('changes', listOptions, options) }),
      ),

    change: (which) =>
      run((project) =>
        typeof which === 'string' && isTeamName(which)
          ? project.changeCalled(which)
          : project.change(checkedOptions('change', z.int().positive(), which)),
      ),

    comments: (change) =>
      run((project) => {
        checkedOptions('comments', z.object({ id: z.string() }, 'expected a change'), change);
        return project.query('comments', { change: change.id });
      }),

    deltas: () => run((project) => project.query('deltas', { branch: project.branch.id })),

    files: (change) =>
      run((project) => {
        if (change !== undefined) requireWhole('files', change);
        return sourceFiles(project, change);
      }),

    readFile: (path, change) =>
      run(async (project) => {
        if (change !== undefined) requireWhole('readFile', change);
        const files = await sourceFiles(project, change, checkedOptions('readFile', z.string(), path));
        const file = files.find((each) => each.path === path);
        if (file === undefined)
          throw new Problem(
            `${project.label(change)} has no file ${JSON.stringify(path)}`,
            'List those that it has with files().',
          );
        return project.read(file.blob, path);
      }),

    at(moment) {
      const past = checkedOptions('at', momentOption, moment);
      return projectClient(withProject, past instanceof Date ? { time: past.getTime() } : past);
    },

    createChange: (change) =>
      run(async (project) => {
        const { brief, description, cause } = checkedOptions('createChange', newChange, change);
        const id = newUuid<ChangeId>();
        await act(project, 'make a change', {
          ...creationOf(project, { brief_description: brief, description, cause }),
          id,
        });
        return project.change(id);
      }),

    comment: (change, text, place) =>
      run((project) => {
        requireWhole('comment', change);
        const line = checkedOptions('comment', placeOption, place);
        if (line && !change.files.some(({ path, blob }) => path === line.path && blob !== null))
          throw new Problem(
            `${project.label(change)} does not write ${JSON.stringify(line.path)}`,
            'Name a file that it makes or edits, or leave the place out.',
          );
        const command = {
          type: 'AddComment',
          change: change.id,
          digest: change.digest,
          text: project.text(checkedOptions('comment', words, text)),
          place: line ? ({ ...line, side: 'new' } as const) : null,
          replyTo: null,
          resolves: false,
        } as const;
        return act(project, 'comment', command, change);
      }),

    recordCheck: (change, check) =>
      run((project) => {
        requireWhole('recordCheck', change);
        const { name, passed, link } = checkedOptions('recordCheck', checkOptions, check);
        const command = {
          type: 'RecordCheck',
          change: change.id,
          check: name,
          passed,
          content: change.content,
          tree: change.tree,
          basis: change.basis,
          link: link === undefined ? null : project.text(link),
          fromBuild: false,
        } as const;
        return act(project, 'record the check', command, change);
      }),

    passReview: (change) =>
      run((project) => {
        requireWhole('passReview', change);
        return act(
          project,
          'pass the review',
          { type: 'PassReview', change: change.id, digest: change.digest },
          change,
        );
      }),

    failReview: (change, reason) =>
      run((project) => {
        requireWhole('failReview', change);
        const text = project.text(checkedOptions('failReview', words, reason));
        const command = {
          type: 'FailReview',
          change: change.id,
          digest: change.digest,
          reason: text,
        } as const;
        return act(project, 'fail the review', command, change);
      }),
  };
}
