// Makes random edits to a tree. It works through the API, without a work area, since only exchange is under test.
import { randomUUID } from 'node:crypto';
import { originOf } from '../../../events/history/revision.js';
import { uploadOf } from '../../../services/client/project.js';

/** Two sites may both make one of these. */
const SHARED_NAMES = ['notes', 'docs/todo'];

export const newText = (ledger, lines: number) =>
  [ledger.token('file'), ...Array.from({ length: lines }, () => ledger.token()), ''].join('\n');

/** `files` are objects with a path and a text. It edits them in place, and says what it did. */
export function editAtRandom(files, { ledger, pick, onlyAdds }) {
  const editable = files.filter(({ path, text }) => text && path !== 'aegis.conf');
  const file = editable[pick(editable.length)];
  const kind = editable.length === 0 ? 0 : pick(12);
  const isFree = (path) => !files.some((each) => each.text !== null && each.path === path);
  if (kind <= 1) {
    const reused = [...SHARED_NAMES, 'a', 'b'].filter(isFree);
    const path = pick(2) === 0 && reused.length > 0 ? reused[pick(reused.length)] : ledger.token('new');
    files.push({ file: randomUUID(), path, text: newText(ledger, 3) });
    return `make ${path}`;
  }
  const { path } = file;
  if (kind === 2) {
    file.text = null;
    return `remove ${path}`;
  }
  if (kind <= 4) {
    file.path = ledger.token(pick(3) === 0 ? 'docs/moved' : 'moved');
    return `move ${path} to ${file.path}`;
  }
  const lines = file.text.split('\n');
  const at = 1 + pick(lines.length - 1);
  const deletes = kind <= 8 && !(onlyAdds && kind > 6) && lines[at].startsWith('line');
  const added = deletes && kind <= 6 ? [] : [ledger.token()];
  const deleted = lines.splice(at, deletes ? 1 : 0, ...added);
  file.text = lines.join('\n');
  return `in ${path}: ${[...deleted.map((token) => `-${token}`), ...added.map((token) => `+${token}`)].join(' ')}`;
}

/** The file actions that turn the base tree into these files. Each of those has its `base`, unless it is new. */
export function actionsFor(files) {
  const uploads = [];
  const put = files.flatMap(({ file, path, text, base, baseText }) => {
    if (base ? path === base.path && text === baseText : text === null) return [];
    const upload = text === null ? undefined : uploadOf(Buffer.from(text));
    if (upload) uploads.push(upload);
    return {
      file,
      path: text === null ? base.path : path,
      mode: 'plain',
      usage: path === 'aegis.conf' ? 'config' : 'source',
      attributes: [],
      blob: upload?.hash ?? null,
      origin: base ? originOf(base) : null,
      action: text === null ? 'remove' : base ? 'modify' : 'create',
    };
  });
  return { put, uploads };
}

export const treeOf = (files) => new Map(files.flatMap(({ path, text }) => (text === null ? [] : [[path, text]])));
