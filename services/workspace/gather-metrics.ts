// Reads the metrics files that an integration build left beside a change's files.
import { readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { Problem } from '../../events/problem.js';
import { readAegis5Bytes } from '../../protocols/aegis5/index.js';
import type { FileEntry } from '../../protocols/aegis5/schemas/file-state.js';
import type { Metrics } from '../../protocols/aegis5/schemas/metrics.js';
import { metricsSchema } from '../../protocols/aegis5/schemas/metrics.js';
import type { ChangeView } from '../../protocols/api/views.js';
import type { Identified } from '../client/commands.js';
import { isPresent } from '../platform/files.js';
import { metricsComment } from '../reader/recorded-metrics.js';
import type { IntegrationStage } from './integration-stage.js';
import { expandIn } from './shell.js';

function metricsIn(path: string): Metrics {
  const { metrics = [] } = readAegis5Bytes(metricsSchema, readFileSync(path), path);
  if (metrics.every(({ name, value }) => name && value !== undefined)) return metrics;
  throw new Problem(`${path}: a metric lacks its name or its value`, 'Write each as { name = "lines"; value = 12; }.');
}

async function measuredFiles(stage: IntegrationStage, change: ChangeView): Promise<FileEntry[]> {
  const scope = await stage.scope();
  const pattern = stage.config.metrics_filename_pattern;
  const { directory } = stage.area;
  const measured: FileEntry[] = [];
  for (const { path, file } of change.files.filter(({ blob }) => blob !== null)) {
    const source = join(directory, path);
    const named = pattern ? resolve(directory, await expandIn(scope, pattern, { File_Name: source })) : `${source},S`;
    if (isPresent(named)) measured.push({ file_name: path, uuid: file, metrics: metricsIn(named) });
  }
  return measured;
}

/** Returns the commands that record the metrics, or none if the build measured nothing. */
export async function metricsCommands(stage: IntegrationStage): Promise<Identified[]> {
  const commands: Identified[] = [];
  for (const id of stage.view.changes) {
    const change = id === stage.change.id ? stage.change : await stage.project.change(id);
    const measured = await measuredFiles(stage, change);
    if (measured.length === 0) continue;
    const text = stage.project.text(metricsComment(measured));
    commands.push({
      type: 'AddComment',
      change: id,
      text,
      digest: change.digest,
      place: null,
      replyTo: null,
      resolves: true,
    });
  }
  return commands;
}
