// Loads an audit command's history and its trust anchors (a saved key and checkpoints), and writes its result.

import { readFileSync, writeFileSync } from 'node:fs';
import { TRUNK } from '../../../events/model/types.js';
import { messageOf, Problem } from '../../../events/problem.js';
import { decodeText } from '../../../protocols/text.js';
import { checkAnchors, verifySiteKey } from '../../audit/anchors.js';
import { openBundleFile, spool, unlinkedTempFile } from '../../audit/bundle-file.js';
import { History } from '../../audit/history.js';
import type { Project } from '../../client/project.js';
import { bundleCatalog } from '../../command/bundle-catalog.js';
import type { Invocation } from '../../command/invocation.js';
import { Session } from '../../command/session.js';
import { readFileIfAny } from '../../platform/files.js';

interface Depth {
  readonly judge?: boolean;
  /** Whether to request file contents from the site too. */
  readonly contents?: boolean;
}

export interface Source {
  readonly history: History;
  /** The branch that was named, for finding changes and deltas. */
  readonly project: Project;
}

/** An audit covers a whole project, so the trunk is used if there are several branches and none is named. */
export async function auditedProject(call: Invocation): Promise<Project> {
  const session = Session.of(call);
  const unnamed = (await session.projectName()) === undefined && !call.flag('Change') && !session.area;
  const [only, another] = unnamed ? await (await session.catalog()).projects() : [];
  return only && !another ? (await session.projectNamed(only.name)).on(TRUNK) : session.project();
}

export async function loadHistory(call: Invocation, { judge = false, contents = judge }: Depth = {}): Promise<History> {
  const path = call.value('BUNDLE');
  if (path !== undefined) return History.load(openBundleFile(path), { judge });
  const project = await auditedProject(call);
  const history = await History.load(await spool(unlinkedTempFile(), await project.bundle({ contents })), { judge });
  verifySiteKey(history.header.site, project.connection.endpoint.siteKey);
  return history;
}

export async function sourceOf(call: Invocation, options?: Depth): Promise<Source> {
  const history = await loadHistory(call, options);
  if (call.flag('BUNDLE')) Session.of(call).use(bundleCatalog(history));
  return { history, project: await auditedProject(call) };
}

export function readNamed(path: string): Buffer {
  try {
    return readFileSync(path === '-' ? 0 : path);
  } catch (error) {
    throw new Problem(`cannot read ${path}: ${messageOf(error)}`, 'Check the name of the file.');
  }
}

export function keptKey(call: Invocation<'Key'>): string | undefined {
  const given = call.value('Key');
  if (given === undefined || /^(SHA256:|[0-9a-f]{64}$)/i.test(given)) return given;
  const bytes = readFileIfAny(given);
  return bytes === undefined ? given : decodeText(bytes, given).trim();
}

/** Verifies the history against --key and --checkpoint. Returns the size of each checkpoint. */
export function verifyAgainstAnchors(call: Invocation<'CHECKPOINT' | 'Key'>, history: History): number[] {
  const checkpoints = call.values('CHECKPOINT').map((name) => ({ name, text: decodeText(readNamed(name), name) }));
  return checkAnchors(history, keptKey(call), checkpoints);
}

export function deliver(call: Invocation, text: string): void {
  const path = call.value('Output');
  if (path === undefined || path === '-') call.print(text);
  else writeFileSync(path, text, { mode: 0o600 });
}
