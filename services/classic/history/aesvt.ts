// aesvt: checks versions of a file into a history file, and out again.

import { createReadStream, existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { open, rename, rm, stat, writeFile } from 'node:fs/promises';
import { dirname } from 'node:path';
import { Problem } from '../../../events/problem.js';
import { COMPRESSIONS, type Compression, compress } from '../../../protocols/envelope/compression.js';
import { type Header, OWN_FIELD, readVersions, type Version, versionBytes } from '../../../protocols/svt/history.js';
import { readInput } from '../../command/input.js';
import type { Invocation } from '../../command/invocation.js';
import { showListing } from '../../command/render.js';
import { waitForLock } from '../../platform/file-lock.js';

function needed(call: Invocation<'History'>, option: 'History' | 'File'): string {
  const path = call.value(option);
  if (!path) throw call.misuse(`name the ${option.toLowerCase()} with --${option.toLowerCase()}`);
  return path;
}

function versionsIn(path: string): AsyncGenerator<Version> {
  if (existsSync(path)) return readVersions(createReadStream(path), path);
  throw new Problem(`there is no history file ${path}`, 'Check the name. A first aesvt -check-in makes one.');
}

/** Finds a version, by default the newest. Reads the whole file, so that corruption anywhere is detected. */
async function versionOf(path: string, edit?: string): Promise<Version> {
  let found: Version | undefined;
  for await (const version of versionsIn(path)) if (version.edit === (edit ?? version.edit)) found ??= version;
  if (found) return found;
  throw new Problem(`${path} has no edit${edit ? ` ${edit}` : ''}`, 'See those that it has: aesvt -list -history FILE');
}

function compressionFor(call: Invocation): Compression {
  const choice = call.choice('COMPression_ALGorithm', 'COMPress', 'No_COMPress');
  const name = call.value('COMPression_ALGorithm') ?? (choice === 'No_COMPress' ? 'none' : 'bzip2');
  const found = COMPRESSIONS.find((each) => name !== '' && each.startsWith(name.toLowerCase()));
  if (found === undefined) throw call.misuse(`the compression is one of ${COMPRESSIONS.join(', ')}, not "${name}"`);
  return found;
}

function headerFor(call: Invocation): Header {
  const given = call.args.map((word): [string, string] => {
    const [, name, value] = /^([!-9;<>-~]+)=([ -~]*)$/.exec(word) ?? [];
    if (name === undefined || value === undefined)
      throw call.misuse(`${JSON.stringify(word)} is not name=value, in ASCII on one line`);
    if (OWN_FIELD.test(name)) throw call.misuse(`the field ${name} is set by aesvt itself`);
    return [name, value];
  });
  return given.some(([name]) => /^date$/i.test(name)) ? given : [['Date', new Date().toUTCString()], ...given];
}

async function* withNewVersion(
  path: string,
  asked: string | undefined,
  content: Omit<Version, 'edit'>,
): AsyncGenerator<Buffer> {
  let edit: string | undefined;
  for await (const old of existsSync(path) ? versionsIn(path) : []) {
    if (edit === undefined) {
      edit = asked ?? old.edit.replace(/\d*$/, (last) => String(BigInt(last) + 1n));
      yield* versionBytes({ ...content, edit });
    }
    if (old.edit === edit) throw new Problem(`${path} has an edit ${edit} already`, 'Give a new number with --edit.');
    yield* versionBytes(old);
  }
  if (edit === undefined) yield* versionBytes({ ...content, edit: asked ?? '1' });
}

export async function checkIn(call: Invocation<'History'>): Promise<void> {
  const path = needed(call, 'History');
  const file = needed(call, 'File');
  const edit = call.value('Edit');
  if (edit !== undefined && !/^\d+(\.\d+)*$/.test(edit))
    throw call.misuse(`an edit is a number such as 7 or 1.2, not "${edit}"`);
  const compression = compressionFor(call);
  const header = headerFor(call);
  const data = await readInput(file);
  mkdirSync(dirname(path), { recursive: true });
  // Take a lock, or one of two concurrent check-ins would overwrite the other's version.
  const lock = await waitForLock(`${path}.lock`, {
    onWait: ({ pid }) => call.say(`waiting for process ${pid}, which is writing ${path}`),
  });
  try {
    await replaceHistory(path, compress(withNewVersion(path, edit, { header, data }), compression));
  } finally {
    lock.release();
  }
}

/** Replaces the history file atomically. */
async function replaceHistory(path: string, bytes: AsyncIterable<Uint8Array>): Promise<void> {
  const next = `${path}.new`;
  await rm(next, { force: true });
  const handle = await open(next, 'wx');
  try {
    if (existsSync(path)) await handle.chmod((await stat(path)).mode);
    await writeFile(handle, bytes);
    await handle.sync();
    await rename(next, path);
  } catch (error) {
    await rm(next, { force: true });
    throw error;
  } finally {
    await handle.close();
  }
}

export async function checkOut(call: Invocation<'History'>): Promise<void> {
  const file = needed(call, 'File');
  const { data } = await versionOf(needed(call, 'History'), call.value('Edit'));
  if (file === '-') call.printContents(data);
  else writeFileSync(file, data);
}

export async function query(call: Invocation<'History'>): Promise<void> {
  call.print((await versionOf(needed(call, 'History'))).edit);
}

export async function listVersions(call: Invocation<'History'>): Promise<void> {
  const path = needed(call, 'History');
  const json: { edit: string; size: number; header: Header }[] = [];
  for await (const { edit, data, header } of versionsIn(path)) json.push({ edit, size: data.length, header });
  const rows = json.map(({ edit, size, header }) => [
    edit,
    String(size),
    header.map((field) => field.join(': ')).join('\n'),
  ]);
  await showListing(call, {
    title: 'History',
    subject: path,
    body: { columns: ['Edit', 'Size', 'Fields'], rows },
    json,
  });
}
