// What a person does to files. Every line that they type is a token that occurs nowhere else, such as `t17`.
import * as fs from 'node:fs';
import { dirname, join } from 'node:path';

const NAMES = ['a', 'b', 'c', 'd/e', 'd/f', 'd/g', 'h/i', 'j', 'a/k', 'h', 'm/n'];
const NOT_TYPED = new Set(['aegis.conf', 'product']);

export const tokensIn = (text: string): string[] => text.match(/\bt\d+\b/g) ?? [];

/** The text of every file below a directory. A link's text is its target. */
export function readTree(top: string, below = '', found = new Map<string, string>()) {
  for (const entry of fs.readdirSync(join(top, below), { withFileTypes: true })) {
    const path = below + entry.name;
    if (entry.name.startsWith('.aegis-') || entry.name === '.git') continue;
    if (entry.isDirectory()) readTree(top, `${path}/`, found);
    else
      found.set(
        path,
        entry.isSymbolicLink() ? fs.readlinkSync(join(top, path)) : fs.readFileSync(join(top, path), 'utf8'),
      );
  }
  return found;
}

export class Typist {
  constructor(directory, model, pick) {
    this.directory = directory;
    this.model = model;
    this.pick = pick;
  }

  full(path) {
    return join(this.directory, path);
  }

  oneOf(items) {
    return items[this.pick(items.length)];
  }

  /** Ignored files are named after a token, and are left alone like the rules that hide them. */
  files() {
    return [...readTree(this.directory)].filter(([path]) => !NOT_TYPED.has(path) && !/^(t\d|\.)/.test(path));
  }

  texts() {
    return this.files().filter(([path]) => fs.lstatSync(this.full(path)).isFile());
  }

  freePath() {
    const isFree = (path) =>
      fs.lstatSync(this.full(dirname(path)), { throwIfNoEntry: false })?.isDirectory() !== false &&
      fs.lstatSync(this.full(path), { throwIfNoEntry: false }) === undefined;
    return this.oneOf(NAMES.filter(isFree));
  }

  write(path, text) {
    fs.mkdirSync(dirname(this.full(path)), { recursive: true });
    this.model.named(path);
    fs.writeFileSync(this.full(path), text);
  }

  lines(count) {
    return Array.from({ length: count }, () => `${this.model.typed(this.directory)}\n`).join('');
  }

  deleteAll(path) {
    for (const [each, text] of readTree(this.directory))
      if (each === path || each.startsWith(`${path}/`)) this.model.deleted(this.directory, tokensIn(text));
    fs.rmSync(this.full(path), { recursive: true });
  }

  insertLine() {
    const [path, text] = this.oneOf(this.texts()) ?? [];
    if (path === undefined) return undefined;
    const lines = text.split(/(?<=\n)/);
    lines.splice(this.pick(lines.length + 1), 0, this.lines(1));
    // Some editors write in place, and others rename a new file over the old one.
    if (this.pick(3) > 0) this.write(path, lines.join(''));
    else {
      fs.writeFileSync(`${this.directory}.edited`, lines.join(''), { mode: fs.statSync(this.full(path)).mode });
      fs.renameSync(`${this.directory}.edited`, this.full(path));
    }
    return `insert a line in ${path}`;
  }

  deleteLine() {
    const [path, text] = this.oneOf(this.texts()) ?? [];
    const token = this.oneOf(tokensIn(text ?? ''));
    if (token === undefined) return undefined;
    this.model.deleted(this.directory, [token]);
    this.write(path, text.replace(`${token}\n`, ''));
    return `delete ${token} in ${path}`;
  }

  create() {
    const path = this.freePath();
    if (path !== undefined) this.write(path, this.lines(3));
    return path && `create ${path}`;
  }

  remove() {
    const [path] = this.oneOf(this.files()) ?? [];
    if (path !== undefined) this.deleteAll(path);
    return path && `remove ${path}`;
  }

  move() {
    const [file] = this.oneOf(this.files()) ?? [];
    const from = file?.includes('/') && this.pick(2) === 0 ? dirname(file) : file;
    const to = this.freePath();
    if (from === undefined || to === undefined || to.startsWith(`${from}/`)) return undefined;
    fs.mkdirSync(dirname(this.full(to)), { recursive: true });
    fs.renameSync(this.full(from), this.full(to));
    for (const [path, text] of this.files())
      if (path === to || path.startsWith(`${to}/`)) this.model.moved(this.directory, path, tokensIn(text));
    return `move ${from} to ${to}`;
  }

  changeType() {
    const [file] = this.oneOf(this.files()) ?? [];
    if (file === undefined) return undefined;
    const path = file.split('/')[0];
    const type = this.oneOf(['file', 'directory', 'link']);
    this.deleteAll(path);
    if (type === 'link') {
      this.model.named(path);
      fs.symlinkSync(this.model.typed(this.directory), this.full(path));
    } else this.write(type === 'file' ? path : `${path}/x`, this.lines(2));
    return `make ${path} a ${type}`;
  }

  changeMode() {
    const [path, text] = this.oneOf(this.texts()) ?? [];
    if (path === undefined) return undefined;
    fs.chmodSync(this.full(path), fs.statSync(this.full(path)).mode & 0o100 ? 0o644 : 0o755);
    this.model.changedMode(path, tokensIn(text));
    return `change the mode of ${path}`;
  }

  /** The rule is itself a token, and hides a file of that name. */
  ignore() {
    const rule = this.model.typed(this.directory);
    this.model.named('.gitignore');
    fs.appendFileSync(this.full('.gitignore'), `${rule}\n`);
    fs.writeFileSync(this.full(rule), `${this.model.typedInSecret()}\n`);
    return `ignore ${rule}`;
  }

  /** A rule cannot hide a file from a command that has read the rules already. */
  act({ mayIgnore }) {
    const common = ['insertLine', 'insertLine', 'insertLine', 'create', 'deleteLine', 'move'];
    return this[
      this.oneOf([...common, ...common, 'remove', 'changeType', 'changeMode', mayIgnore ? 'ignore' : 'create'])
    ]();
  }
}
