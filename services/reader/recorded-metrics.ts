// Reads file metrics. They are stored as an integrator's comment on the change, so they are signed and logged without
// needing an event type of their own.

import { Problem } from '../../events/problem.js';
import { fileStateSchema, readAegis5, writeAegis5 } from '../../protocols/aegis5/index.js';
import type { FileEntry } from '../../protocols/aegis5/schemas/file-state.js';
import type { Metrics } from '../../protocols/aegis5/schemas/metrics.js';
import type { ReadOnlyProject } from './read-only-project.js';

const HEADING = '/* File metrics of the integration build */\n';

export const metricsComment = (src: FileEntry[]): string => HEADING + writeAegis5(fileStateSchema, { src });

async function recordedBy(project: ReadOnlyProject, uuid: string): Promise<FileEntry[]> {
  const writers = (await project.query('changesByUuid', { prefix: uuid })).filter(({ state }) => state === 'completed');
  const writer = writers.find(({ branch }) => branch === project.branch.id) ?? writers[0];
  const comments = writer ? await project.query('comments', { change: writer.id }) : [];
  const comment = comments.findLast(
    ({ account, text, time }) =>
      account === writer?.accounts.integrator && time <= writer.time && text.startsWith(HEADING),
  );
  try {
    return readAegis5(fileStateSchema, comment?.text ?? '', 'metrics').src ?? [];
  } catch (error) {
    // An ordinary comment may happen to start with the same prefix.
    if (error instanceof Problem) return [];
    throw error;
  }
}

/** Returns a function that looks up the metrics recorded when a file's edit was integrated. It caches by change. */
export function metricsFinder(project: ReadOnlyProject): (entry: FileEntry) => Promise<Metrics | undefined> {
  const byChange = new Map<string, Promise<Map<string | undefined, Metrics | undefined>>>();
  return async ({ edit, uuid }) => {
    if (edit?.uuid === undefined) return undefined;
    const found =
      byChange.get(edit.uuid) ??
      recordedBy(project, edit.uuid).then((files) => new Map(files.map((file) => [file.uuid, file.metrics])));
    byChange.set(edit.uuid, found);
    return (await found).get(uuid);
  };
}

export async function withMetrics(project: ReadOnlyProject, entries: readonly FileEntry[]): Promise<FileEntry[]> {
  const metricsOf = metricsFinder(project);
  const result: FileEntry[] = [];
  for (const entry of entries) {
    const metrics = await metricsOf(entry);
    result.push(metrics ? { ...entry, metrics } : entry);
  }
  return result;
}
