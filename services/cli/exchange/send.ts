// aedist, aerevml, aepatch and aetar -Send: export a change or a baseline.

import { Problem } from '../../../events/problem.js';
import type { Content } from '../../../protocols/exchange/index.js';
import { evidenceToSend } from '../../client/package-evidence.js';
import type { Project } from '../../client/project.js';
import type { Invocation } from '../../command/invocation.js';
import { Session } from '../../command/session.js';
import { exportGitPatch, exportPackage, exportPatch, exportRevml, exportTar } from '../../send/export.js';
import type { Subject } from '../../send/outgoing.js';
import { tarExclusions } from '../../send/tar-exclusions.js';
import { piecesOf, statOf } from '../../workspace/area/disk.js';
import { ensureBuiltBaseline } from '../../workspace/built-baseline.js';
import { configOfChange } from '../../workspace/change-config.js';
import { Work } from '../../workspace/work.js';
import { type Sending, sendChanges } from './send-changes.js';
import { authorOf, deliver, describingOf, subjectOf } from './sending.js';
import { tarCompressionOf } from './tar-name.js';

export async function sendPackage(call: Invocation): Promise<void> {
  await sendChanges(call, async ({ project, subject, wrapping }) => {
    const describing = await describingOf(call, project, subject.change);
    const patches = call.choice('PATch', 'No_PATch') !== 'No_PATch';
    const signed = subject.entire || describing.ignoreUuid || call.flag('BUNDLE') ? undefined : subject.change;
    const evidence = signed && (await evidenceToSend(project, signed));
    return exportPackage(project, subject, { ...wrapping, ...describing, patches, evidence });
  });
}

export async function sendRevml(call: Invocation): Promise<void> {
  await sendChanges(call, async ({ project, subject, wrapping }) => {
    const describing = await describingOf(call, project, subject.change);
    const timeSeconds = Math.floor((subject.change?.time ?? Date.now()) / 1000);
    return exportRevml(project, subject, { ...wrapping, ...describing, timeSeconds });
  });
}

export async function sendPatch(call: Invocation<'GIT'>): Promise<void> {
  for (const other of [
    'COMPATibility',
    'COMPression_ALGorithm',
    'COMPress',
    'Content_Transfer_Encoding',
    'Ascii_Armor',
  ] as const)
    call.choice('GIT', other);
  const exporter = async ({ project, subject: { change, includeHidden }, wrapping, range }: Sending) => {
    if (change === undefined) throw call.misuse('name the change to send');
    const { signedOffBy } = await describingOf(call, project, change);
    const from = await authorOf(call, project, change);
    if (!call.flag('GIT'))
      return exportPatch(project, { change, includeHidden }, { ...wrapping, signedOffBy, author: from });
    return exportGitPatch(project, { change, includeHidden }, { from, signedOffBy, range });
  };
  await sendChanges(call, exporter, { isMailbox: call.flag('GIT') });
}

/** The log does not store build products, so they are read from the directory that was built. */
async function builtFiles(call: Invocation, project: Project, { change, delta }: Subject) {
  const host = await Session.of(call).host();
  const isPast = call.flag('AT') || delta !== undefined || change?.state === 'completed';
  if (isPast) throw call.misuse('-Include_Build is for the present baseline, or a change that is open');
  const directory = change ? Work.areaOf(host, change)?.directory : await ensureBuiltBaseline(host, project);
  return (path: string): Content => {
    const stat = directory === undefined ? undefined : statOf(directory, path);
    if (directory === undefined || !stat?.isFile())
      throw new Problem(`${path} has not been built on this machine`, 'Build it, or leave out -Include_Build.');
    return { size: stat.size, stream: piecesOf(directory, path) };
  };
}

type SendTarOption = 'Include_Build' | 'No_Include_Build' | 'Add_Path_Prefix';

export async function sendTar(call: Invocation<SendTarOption>): Promise<void> {
  const compression = tarCompressionOf(call);
  const { project, ...subject } = await subjectOf(call, { entire: true });
  const withBuilt = call.choice('Include_Build', 'No_Include_Build') === 'Include_Build';
  const made = await exportTar(project, subject, {
    compression,
    addPrefix: call.value('Add_Path_Prefix'),
    excludes: tarExclusions(await configOfChange(project, subject.change)),
    built: withBuilt ? await builtFiles(call, project, subject) : undefined,
  });
  await deliver(call, project, made);
}
