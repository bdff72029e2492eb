// What the library offers on one branch of one project.
import { z } from 'zod';
import type { Hash } from '../../../events/hash.js';
import type { ChangeId } from '../../../events/ids.js';
import { newUuid } from '../../../events/ids.js';
import { CAUSES, type Cause, type Mode, type Usage } from '../../../events/model/types.js';
import { Problem } from '../../../events/problem.js';
import { creationOf } from '../../../protocols/api/attributes.js';
import type { ChangeSummary, ChangeView, CommentView, DeltaView, Moment } from '../../../protocols/api/views.js';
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
  change(number: number): Promise<ChangeView>;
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

/** Opens the branch as it is now, or as it was at `at`. */
type OpenProject = (at: Moment | undefined) => Promise<Project>;

const words = z.string().regex(/\S/, 'expected some text');
const listOptions = z.strictObject({ open: z.boolean().optional() });
const momentOption = z.union(
  [z.date(), z.strictObject({ record: z.int().positive() })],
  'expected a Date, or { record: NUMBER }',
);
const newChange = z.strictObject({
  brief: words,
  description: z.string().optional(),
  cause: z.enum(CAUSES).optional(),
});
const placeOption = z.strictObject({ path: z.string(), line: z.int().positive() }).optional();
const checkOptions = z.strictObject({ name: z.string(), passed: z.boolean(), link: z.string().optional() });

/** Passing a number or a summary is an easy mistake, and neither identifies the content that is meant. */
function requireWhole(caller: string, change: ChangeView): void {
  if (typeof change?.digest !== 'string')
    throw new Problem(`${caller} needs a whole change`, 'Get it with: await project.change(NUMBER)');
}

async function sourceFiles(project: Project, change: ChangeView | undefined, path?: string): Promise<SourceFile[]> {
  const files = await filesSeenBy(project, change, path === undefined ? 'all' : { paths: [path] });
  return files.map(({ path, mode, usage, blob }) => ({ path, mode, usage, blob }));
}

export function projectClient(openAt: OpenProject, at?: Moment): ProjectClient {
  const open = () => openAt(at);
  return {
    async changes(options = {}) {
      const wanted = checkedOptions('changes', listOptions, options);
      const project = await open();
      return project.query('changes', { branch: project.branch.id, ...wanted });
    },

    change: async (number) => (await open()).change(checkedOptions('change', z.int().positive(), number)),

    comments: async ({ id }) => (await open()).query('comments', { change: id }),

    async deltas() {
      const project = await open();
      return project.query('deltas', { branch: project.branch.id });
    },

    async files(change) {
      if (change !== undefined) requireWhole('files', change);
      return sourceFiles(await open(), change);
    },

    async readFile(path, change) {
      if (change !== undefined) requireWhole('readFile', change);
      const project = await open();
      const file = (await sourceFiles(project, change, path)).find((each) => each.path === path);
      if (file === undefined)
        throw new Problem(
          `${project.label(change)} has no file ${JSON.stringify(path)}`,
          'List those that it has with files().',
        );
      return project.read(file.blob, path);
    },

    at(moment) {
      const past = checkedOptions('at', momentOption, moment);
      return projectClient(openAt, past instanceof Date ? { time: past.getTime() } : past);
    },

    async createChange(change) {
      const { brief, description, cause } = checkedOptions('createChange', newChange, change);
      const project = await open();
      const id = newUuid<ChangeId>();
      await project.act('make a change', {
        ...creationOf(project, { brief_description: brief, description, cause }),
        id,
      });
      return project.change(id);
    },

    async comment(change, text, place) {
      requireWhole('comment', change);
      const line = checkedOptions('comment', placeOption, place);
      const project = await open();
      if (line && !change.files.some(({ path }) => path === line.path))
        throw new Problem(
          `${project.label(change)} does not hold ${JSON.stringify(line.path)}`,
          'Name one of its own files, or leave the place out.',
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
      await project.act('comment', command, change);
    },

    async recordCheck(change, check) {
      requireWhole('recordCheck', change);
      const { name, passed, link } = checkedOptions('recordCheck', checkOptions, check);
      const project = await open();
      const command = {
        type: 'RecordCheck',
        change: change.id,
        check: name,
        passed,
        content: change.content,
        tree: change.tree,
        link: link === undefined ? null : project.text(link),
        fromBuild: false,
      } as const;
      await project.act('record the check', command, change);
    },

    async passReview(change) {
      requireWhole('passReview', change);
      const project = await open();
      await project.act('pass the review', { type: 'PassReview', change: change.id, digest: change.digest }, change);
    },

    async failReview(change, reason) {
      requireWhole('failReview', change);
      const project = await open();
      const text = project.text(checkedOptions('failReview', words, reason));
      await project.act(
        'fail the review',
        { type: 'FailReview', change: change.id, digest: change.digest, reason: text },
        change,
      );
    },
  };
}
