// Writes a project directory in the formats of Aegis 4.25, with history kept by the real RCS or by plain copies.
import { execFileSync } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { archivePath } from '../../protocols/aedist/index.js';
import { changeStateSchema, fileStateSchema, writeAegis5 } from '../../protocols/aegis5/index.js';

const COMMANDS = {
  rcs: 'co -r${quote $edit} -p ${quote $history,v} > ${quote $output}',
  copies: 'cat ${quote $history.e}/${quote $edit} > ${quote $output}',
};
const STEPS = {
  awaiting_development: 1,
  being_developed: 2,
  being_reviewed: 3,
  awaiting_integration: 4,
  being_integrated: 5,
  completed: 6,
};
const TRANSITIONS = [
  ['new_change', 'boss'],
  ['develop_begin', 'dev'],
  ['develop_end', 'dev'],
  ['review_pass', 'rev'],
  ['integrate_begin', 'int'],
  ['integrate_pass', 'int'],
];

function put(path: string, content: string | Buffer) {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, content);
}

const stored = (number: number) => (number === 0 ? -42 : number);
const isLive = (file) => file !== undefined && file.action !== 'remove';

export class OldProject {
  clock = 1_300_000_000;
  revisions = new Map<string, number>();
  trunk;

  /** Without `uuids` it is of the age when history files had their files' names, and nothing was recorded of commands. */
  constructor(
    readonly directory: string,
    readonly options: { tool?: 'rcs' | 'copies'; uuids?: boolean; compressed?: boolean } = {},
  ) {
    this.trunk = this.node(undefined, 0, 'The old project', 'being_developed', true);
  }

  get config() {
    const command = JSON.stringify(COMMANDS[this.options.tool ?? 'rcs']);
    return { text: `build_command = "true";\nhistory_get_command = ${command};\n`, usage: 'config' };
  }

  uuid = () => (this.options.uuids === false ? undefined : randomUUID());

  node(parent, number: number, brief: string, state: string, isBranch = false) {
    const staff = { administrator: ['boss'], developer: ['dev'], reviewer: ['rev'], integrator: ['int'] };
    const branch = isBranch ? { ...staff, history: [], change: [], minimum_change_number: 20 } : undefined;
    const fields = {
      brief_description: brief,
      cause: 'internal_improvement',
      test_exempt: true,
      test_baseline_exempt: true,
      regression_test_exempt: true,
    };
    const node = {
      parent,
      number,
      state: { ...fields, state, branch, history: [], uuid: undefined },
      files: new Map(),
      children: [],
    };
    this.advance(node, state);
    parent?.children.push(node);
    parent?.state.branch.change.push(stored(number));
    return node;
  }

  advance(node, state: string) {
    for (const [what, who] of TRANSITIONS.slice(node.state.history.length, STEPS[state]))
      node.state.history.push({ what, who, when: ++this.clock });
    node.state.state = state;
    if (state !== 'completed') return;
    node.state.uuid = this.uuid();
    const deltas = node.parent.state.branch.history;
    deltas.push({ delta_number: (deltas.at(-1)?.delta_number ?? 0) + 1, change_number: stored(node.number) });
  }

  branch = (parent, number: number) => this.node(parent, number, `Branch ${number}`, 'being_developed', true);

  seen = (branch, path: string) => branch && (branch.files.get(path) ?? this.seen(branch.parent, path));

  checkIn({ file_name, uuid, text }, encoding = 'none') {
    const name = uuid ? archivePath(uuid).slice(0, -3) : file_name;
    const history = join(this.directory, 'history', name);
    const count = (this.revisions.get(name) ?? 0) + 1;
    this.revisions.set(name, count);
    const escaped = () =>
      text.replace(/[^ -<>-~\n]/g, (c) => `=${c.charCodeAt(0).toString(16).padStart(2, '0')}`).concat('=\n');
    const bytes = encoding === 'base64' ? `${btoa(text)}\n` : encoding === 'none' ? text : escaped();
    if (this.options.tool === 'copies') put(join(`${history}.e`, `1.${count}`), bytes);
    else {
      put(history, bytes);
      execFileSync('ci', ['-q', '-f', '-l', '-mx', '-t-x', history, `${history},v`]);
      rmSync(history);
    }
    return { revision: `1.${count}`, encoding };
  }

  /** Each file is its text, null to remove it, or an entry with `text`, `move` and the like. */
  change(branch, number: number, files, state = 'completed') {
    const change = this.node(branch, number, `Change ${number}`, state);
    for (const [path, given] of Object.entries(files)) {
      const { encoding, ...more } =
        given === null ? { action: 'remove' } : typeof given === 'string' ? { text: given } : given;
      const old = this.seen(branch, more.move ?? path);
      const uuid = isLive(old) ? old.uuid : this.uuid();
      const action = isLive(old) && !more.move ? 'modify' : 'create';
      change.files.set(path, {
        file_name: path,
        uuid,
        action,
        usage: 'source',
        edit_origin: old?.edit,
        ...more,
        encoding,
      });
      if (more.move) change.files.set(more.move, { file_name: more.move, uuid, action: 'remove', move: path });
    }
    if (state !== 'completed') {
      if (state !== 'awaiting_development') change.state.development_directory = `/nonexistent/dev/old.C0${number}`;
      return change;
    }
    for (const [path, file] of change.files) {
      if (file.text !== undefined) file.edit = this.checkIn(file, file.encoding);
      const edit_origin = file.mergedWith ?? branch.files.get(path)?.edit_origin ?? file.edit_origin;
      if (file.action === 'transparent') branch.files.delete(path);
      else branch.files.set(path, { ...file, edit_origin });
    }
    return change;
  }

  end(branch) {
    this.advance(branch, 'completed');
    for (const [path, file] of branch.files) {
      if (file.text !== undefined) file.edit = this.checkIn(file);
      branch.parent.files.set(path, { ...file });
    }
  }

  /** The development directories go in `workAreas`. */
  write(workAreas?: string, node = this.trunk, path = join(this.directory, 'info/trunk'), top = this.directory) {
    const save = (to: string, text: string) => put(to, this.options.compressed ? gzipSync(text) : text);
    save(path, writeAegis5(changeStateSchema, node.state));
    const src = [...node.files.values()].map(({ text, encoding, mergedWith, ...entry }) => entry);
    save(`${path}.fs`, writeAegis5(fileStateSchema, { src }));
    const area = workAreas && node.state.development_directory && join(workAreas, `old.C0${node.number}`);
    const holder = node.state.state === 'completed' ? undefined : node.state.branch ? join(top, 'baseline') : area;
    for (const { file_name, text } of holder ? node.files.values() : [])
      if (text !== undefined) put(join(holder, file_name), Buffer.from(text, 'latin1'));
    const changes = node.parent ? `${path}.branch` : join(this.directory, 'info/change');
    for (const child of node.children) {
      const own = join(changes, String(Math.floor(child.number / 100)), String(child.number).padStart(3, '0'));
      this.write(workAreas, child, own, join(top, `branch.${child.number}`));
    }
  }
}
