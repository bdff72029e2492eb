// The commands that take one change through its gates, worked out without asking a site.
import { randomUUID } from 'node:crypto';
import { sha256 } from '../../events/hash.js';
import { originOf } from '../../events/history/revision.js';
import { treeHashOf } from '../../events/history/tree-hash.js';
import { changeDigest, contentDigest } from '../../events/model/digest.js';
import { TRUNK } from '../../events/model/types.js';

export interface Work {
  brief: string;
  /** Null removes. */
  files: Record<string, string | Buffer | null>;
  /** The old path of each file that is renamed. */
  from?: Record<string, string>;
}

/** `baseline` maps paths to files, and is moved on to what the change leaves. */
export function stepsFor(
  { brief, files, from = {} }: Work,
  baseline: Map<string, object>,
  text: (words: string) => string,
) {
  const change = randomUUID();
  const put = Object.entries(files).map(([path, bytes]) => {
    const old = baseline.get(from[path] ?? path);
    return {
      file: old?.file ?? null,
      action: bytes === null ? 'remove' : old ? 'modify' : 'create',
      path,
      mode: 'plain',
      usage: old?.usage ?? (path === 'aegis.conf' ? 'config' : path.startsWith('test/') ? 'test' : 'source'),
      attributes: [],
      blob: bytes === null ? null : sha256(bytes),
      origin: old ? originOf(old) : null,
    };
  });
  for (const file of put) {
    baseline.delete(file.origin?.path);
    if (file.blob !== null) baseline.set(file.path, file);
  }
  const tested = put.filter(({ usage, blob }) => usage === 'test' && blob !== null);
  const exemptions = { test: tested.length === 0, baseline: true, regression: true };
  const digest = changeDigest({ exemptions, waiver: null }, put);
  const tree = treeHashOf(baseline.values());
  const run = { change, content: contentDigest(put), tree, architecture: 'unspecified', output: text('output') };
  const results = tested.map(({ path }) => ({ path, outcome: 'pass' }));
  const evidence = [
    { type: 'RecordBuild', ...run, passed: true },
    ...(results.length > 0 ? [{ type: 'RecordTests', ...run, kind: 'test', results }] : []),
  ];
  const words = { brief: text(brief), description: text(brief), attributes: null, author: null, cause: 'internal_bug' };
  return {
    change,
    digest,
    tree,
    evidence,
    begin: [
      { type: 'CreateChange', id: change, branch: TRUNK, ...words, exemptions },
      { type: 'BeginDevelop', change, directory: text('/work') },
      { type: 'EditFiles', change, put, drop: [] },
    ],
    end: { type: 'EndDevelop', change, digest },
    review: { type: 'PassReview', change, digest },
    integrate: [{ type: 'BeginIntegrate', change }, ...evidence, { type: 'PassIntegrate', change, tree }],
  };
}
