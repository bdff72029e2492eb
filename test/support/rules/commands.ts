// Builders for a project's commands. Each takes the fields that differ from the usual.
import { DEFAULT_SETTINGS } from '../../../events/model/defaults.js';
import { ADMIN, BRANCH, CHANGE, fileId, hashFor, TEXT, TRUNK, uuidFor } from './names.js';

export const DESCRIPTION = { brief: TEXT, description: TEXT, attributes: null, author: null, cause: 'internal_bug' };
export const EXEMPT = { test: true, baseline: true, regression: true };
export const NOT_EXEMPT = { test: false, baseline: false, regression: false };
export const LOCAL_ONLY = [['local-source-hide', 'true']];

export const settingsWith = (settings = {}) => ({ ...DEFAULT_SETTINGS, ...settings });

/** Any command about one change. */
export const step = (type: string, fields = {}) => ({ type, change: CHANGE, ...fields });

export const setRole = (account, role, fields = {}) => ({
  type: 'SetRole',
  branch: TRUNK,
  account,
  role,
  held: true,
  ...fields,
});

export const setSettings = (settings, fields = {}) => ({
  type: 'SetSettings',
  branch: TRUNK,
  settings: settingsWith(settings),
  details: TEXT,
  ...fields,
});

export const openBranch = (fields = {}) => ({
  type: 'OpenBranch',
  branch: BRANCH,
  parent: TRUNK,
  details: TEXT,
  brief: TEXT,
  ...fields,
});

export const createChange = (fields = {}) => ({ type: 'CreateChange', branch: TRUNK, ...DESCRIPTION, ...fields });

export const beginDevelop = (fields = {}) => step('BeginDevelop', { directory: TEXT, ...fields });

/** What a file is at one moment. A null text removes it. */
export const fileState = (path: string, text: string | null, fields = {}) => ({
  path,
  mode: 'plain',
  usage: 'source',
  attributes: [],
  blob: text === null ? null : hashFor(text),
  ...fields,
});

export const newFile = (path: string, text = path, fields = {}) => ({
  file: fileId(path),
  action: 'create',
  origin: null,
  ...fileState(path, text, fields),
});

export const newTest = (path: string) => newFile(path, path, { usage: 'test' });

/** An edit of the file that the change sees at this path. A `path` among the fields renames it. */
export const editedFile =
  (path: string, text: string | null, fields = {}) =>
  (past, change) => {
    const { file, mode, usage, attributes, blob, heads, edit, writer } = past.baseFile(path, change);
    const origin = { path, mode, blob, heads, edit, writer };
    return { file, action: 'modify', origin, ...fileState(path, text, { mode, usage, attributes, ...fields }) };
  };

export const removedFile = (path: string) => editedFile(path, null, { action: 'remove' });

export const editFiles =
  (edits, { change = CHANGE, drop = [] } = {}) =>
  (past) => ({
    type: 'EditFiles',
    change,
    put: edits.map((edit) => (typeof edit === 'function' ? edit(past, change) : edit)),
    drop,
  });

const about = (past, { change = CHANGE }) => ({ change, content: past.content(change), tree: past.treeWith(change) });

const run = (past, fields) => ({ ...about(past, fields), architecture: 'linux', output: TEXT, ...fields });

export const recordBuild =
  (fields = {}) =>
  (past) => ({ type: 'RecordBuild', passed: true, ...run(past, fields) });

/** `outcomes` maps each test's path to its outcome. */
export const recordTests =
  (kind: string, outcomes, fields = {}) =>
  (past) => ({
    type: 'RecordTests',
    kind,
    results: Object.entries(outcomes).map(([path, outcome]) => ({ path, outcome })),
    ...run(past, fields),
  });

export const recordCheck =
  (fields = {}) =>
  (past) => ({
    type: 'RecordCheck',
    check: 'ci',
    passed: true,
    link: null,
    fromBuild: false,
    ...about(past, fields),
    ...fields,
  });

const withDigest =
  (type: string) =>
  ({ change = CHANGE, ...fields } = {}) =>
  (past) => ({ type, change, digest: past.digest(change), ...fields });

export const endDevelop = withDigest('EndDevelop');
export const passReview = withDigest('PassReview');
export const settleReview = withDigest('SettleReview');

export const passIntegrate =
  ({ change = CHANGE, ...fields } = {}) =>
  (past) => ({ type: 'PassIntegrate', change, tree: past.treeWith(change), ...fields });

export const importedFile = (path: string, text: string | null, fields = {}) => ({
  file: fileId(path),
  ...fileState(path, text, fields),
});

export const importChange =
  (files, fields = {}) =>
  (past) => ({
    type: 'ImportChange',
    branch: TRUNK,
    uuid: uuidFor(`import ${past.size}`),
    ...DESCRIPTION,
    past: [],
    files,
    ...fields,
  });

export const removeAccount = (account, fields = {}) => ({
  type: 'RemoveAccount',
  account,
  by: ADMIN,
  sites: [],
  claims: [],
  ...fields,
});
