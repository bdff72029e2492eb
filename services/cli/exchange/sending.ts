// Code shared by the send commands: their options and their output.

import { randomUUID } from 'node:crypto';
import { chmodSync, createWriteStream, lstatSync, renameSync, rmSync } from 'node:fs';
import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { isDevelopingHere } from '../../../protocols/api/people.js';
import type { Author, ChangeView } from '../../../protocols/api/views.js';
import type { Compression, Encoding, WrapOptions } from '../../../protocols/envelope/index.js';
import { needsOldestForm } from '../../../protocols/exchange/compatibility.js';
import type { Project } from '../../client/project.js';
import { showManifest } from '../../command/dry-run.js';
import type { ExchangeOption } from '../../command/exchange-options.js';
import { includesHidden } from '../../command/include-hidden.js';
import type { Invocation } from '../../command/invocation.js';
import { matching } from '../../command/parse.js';
import { Session } from '../../command/session.js';
import { safeBytesOnTerminal } from '../../command/terminal.js';
import { configOfTree, specOf } from '../../reader/trees.js';
import { type Describing, outsideAuthorOf } from '../../send/describe.js';
import type { Export } from '../../send/export.js';
import type { Subject } from '../../send/outgoing.js';
import { personNamed } from '../../workspace/people.js';
import { Work } from '../../workspace/work.js';
import { deltaOrStart } from './delta.js';

const COMPRESSIONS: [Compression, ...string[]][] = [
  ['none', 'None'],
  ['gzip', 'GZip'],
  ['bzip2', 'BZip2'],
];
const ENCODINGS: [Encoding, ...string[]][] = [
  ['none', 'None', '8bit'],
  ['base64', 'Base64'],
  ['quoted-printable', 'Quoted_Printable'],
  ['uuencode', 'Unix_to_Unix_encode'],
];

function named<Name extends string>(call: Invocation, option: ExchangeOption, choices: [Name, ...string[]][]): Name {
  const text = call.value(option) ?? '';
  const [found] = matching(choices, ([, ...spellings]) => spellings, text);
  if (found) return found[0];
  throw call.misuse(`-${option} is one of ${choices.map(([name]) => name).join(', ')}, not ${JSON.stringify(text)}`);
}

export function wrapOptionsOf(call: Invocation): WrapOptions & { compatibility?: string } {
  const packing = call.choice('COMPression_ALGorithm', 'COMPress', 'No_COMPress');
  const coding = call.choice('Content_Transfer_Encoding', 'Ascii_Armor', 'No_Ascii_Armor');
  const headers = call.choice('Mime_Headers', 'No_Mime_Headers');
  const compatibility = call.value('COMPATibility');
  const oldest = needsOldestForm(compatibility);
  const compression =
    packing === 'COMPression_ALGorithm'
      ? named(call, packing, COMPRESSIONS)
      : packing === 'No_COMPress'
        ? 'none'
        : 'gzip';
  if (oldest && compression === 'bzip2') throw call.misuse(`bzip2 cannot go with -COMPATibility ${compatibility}`);
  return {
    compatibility,
    compression,
    mimeHeaders: headers && headers === 'Mime_Headers',
    encoding:
      coding === 'Content_Transfer_Encoding'
        ? named(call, coding, ENCODINGS)
        : coding === 'No_Ascii_Armor'
          ? 'none'
          : 'base64',
  };
}

/** A developer's own change is sent as it is on disk, so record its edits first. */
export async function asOnDisk(session: Session, project: Project, change: ChangeView): Promise<ChangeView> {
  const host = await session.host();
  const { call } = session;
  const isMine = isDevelopingHere(change, project.me.id) && change.child === null;
  if (!isMine || call.flag('AT') || call.flag('BUNDLE') || !Work.areaOf(host, change)) return change;
  const work = await Work.open(host, project, change, 'send it');
  await work.record();
  return work.change;
}

/** A delta without -BaseLine names the change that made it. */
async function chosenSubject(call: Invocation, { entire = false } = {}): Promise<Subject & { project: Project }> {
  const session = Session.of(call);
  const extent = call.choice('Entire_Source', 'Partial_Source');
  const isBaseline = call.choice('BaseLine', 'Change') === 'BaseLine';
  const deltaChoice = call.choice('Change', 'DELta', 'DELta_Date', 'DELta_From_Change');
  const whole = extent ? extent === 'Entire_Source' : entire || isBaseline;
  if (!isBaseline && (deltaChoice === undefined || deltaChoice === 'Change')) {
    const { project, change } = await session.change();
    return { project, change: await asOnDisk(session, project, change), entire: whole };
  }
  const project = await session.project();
  const delta = await deltaOrStart(call, project);
  const last = isBaseline ? undefined : delta?.changes.at(-1);
  if (!isBaseline && last === undefined) throw call.misuse('no change made delta 0; to send that tree, add -BaseLine');
  return { project, delta, change: last && (await project.change(last.id)), entire: whole };
}

export async function subjectOf(call: Invocation, defaults = {}): Promise<Subject & { project: Project }> {
  const subject = await chosenSubject(call, defaults);
  return { ...subject, includeHidden: await includesHidden(call, subject.project) };
}

export async function authorOf(call: Invocation, project: Project, change: ChangeView | undefined): Promise<Author> {
  const outsider = change && outsideAuthorOf(change);
  if (outsider) return outsider;
  const host = await Session.of(call).host();
  const { name, email } = await personNamed({ host, project }, change?.developer ?? project.me.name);
  return { name, email, time: change?.time ?? Date.now() };
}

export async function describingOf(call: Invocation, project: Project, change?: ChangeView): Promise<Describing> {
  const signing = call.choice('Signed_Off_By', 'No_Signed_Off_By');
  const signs = signing
    ? signing === 'Signed_Off_By'
    : (await configOfTree(project, specOf(project.branch.root))).signed_off_by;
  const me = signs ? await authorOf(call, project, undefined) : undefined;
  const headed = call.choice('Description_Header', 'No_Description_Header') !== 'No_Description_Header';
  return {
    from: headed ? await authorOf(call, project, change) : undefined,
    signedOffBy: me && `${me.name} <${me.email}>`,
    ignoreUuid: call.choice('Ignore_UUID', 'No_Ignore_UUID') === 'Ignore_UUID',
  };
}

/**
 * Writes a file atomically, keeping the mode of the one that it replaces. A device, pipe or symlink is written
 * directly.
 */
export async function writeWhole(path: string, bytes: AsyncIterable<Uint8Array> | Iterable<Uint8Array>): Promise<void> {
  const old = lstatSync(path, { throwIfNoEntry: false });
  if (old?.isFile() === false) return pipeline(bytes, createWriteStream(path));
  const temporary = `${path}.${randomUUID().slice(0, 8)}.tmp`;
  try {
    await pipeline(bytes, createWriteStream(temporary, { flags: 'wx', mode: old?.mode }));
    if (old) chmodSync(temporary, old.mode & 0o777);
    renameSync(temporary, path);
  } finally {
    rmSync(temporary, { force: true });
  }
}

export function writeOutput(call: Invocation, bytes: AsyncIterable<Uint8Array> | Iterable<Uint8Array>): Promise<void> {
  const path = call.value('Output') ?? '-';
  if (path !== '-') return writeWhole(path, bytes);
  return pipeline(Readable.from(bytes).map(safeBytesOnTerminal), process.stdout, { end: false });
}

/** Writes an export, or with --dry-run lists what it holds. */
export async function deliver(call: Invocation, project: Project, { manifest, bytes }: Export): Promise<void> {
  if (call.flag('DRY_RUN')) showManifest(call, { project: project.name, changes: [manifest] });
  else await writeOutput(call, bytes);
}
