// Reads a project from an audit bundle, so that read-only commands work without a site.
import type { Hash } from '../../events/hash.js';
import { newUuid } from '../../events/ids.js';
import { branchAt } from '../../events/model/branch-names.js';
import { branches } from '../../events/model/tables.js';
import { TRUNK } from '../../events/model/types.js';
import { Problem } from '../../events/problem.js';
import type { Frame } from '../../protocols/api/frames.js';
import type { Resolved, SiteCalls } from '../../protocols/api/site-calls.js';
import type { AccountView } from '../../protocols/api/views.js';
import { LogReader } from '../reader/log-reader.js';
import { branchView } from '../reader/queries/branches.js';
import { readerAt } from '../reader/queries/index.js';
import type { History } from './history.js';

const AUDITOR: AccountView = { id: newUuid(), name: '(auditor)', kind: 'auditor', fullName: null, email: null };

export class HistoryReader extends LogReader {
  private readonly history: History;

  constructor(history: History) {
    super(history);
    this.history = history;
  }

  override async *fetch(hashes: readonly Hash[]): AsyncGenerator<Frame> {
    const { content, header } = this.history;
    for await (const frame of super.fetch(hashes)) {
      if (frame.size === undefined && !header.contents && !content.isErased(frame.hash))
        throw new Problem(
          'this bundle was made without the contents of files',
          'Ask for one made without --no-contents.',
        );
      yield frame;
    }
  }

  /** Finds a branch by its name or its UUID. */
  async resolve(which: SiteCalls['resolve'][0]): Promise<Resolved> {
    const { log: id, name } = this.history.header;
    const reader = readerAt(this.history, which.at);
    const path = 'name' in which ? which.name.slice(name.length) : '';
    if ('name' in which && (!which.name.startsWith(name) || !/^($|\.|-\d)/.test(path)))
      throw new Problem(`the bundle holds project "${name}", not "${which.name}"`, `Name it: -p ${name}`);
    let branch = branches.get(reader.state, 'project' in which && which.project === id ? which.branch : TRUNK);
    if (branch === undefined) throw new Problem(`project "${name}" did not exist then`, 'Name a later time.');
    branch = branchAt(reader.state, branch, path);
    if (branch === undefined) throw new Problem(`project "${name}" has no such branch`, `Name the trunk: -p ${name}`);
    return { me: AUDITOR, project: { id, name }, branch: await branchView(reader, branch) };
  }
}
