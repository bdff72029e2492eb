// Erases blobs with a recorded command, and lists other versions that still contain the lines which they added.

import { z } from 'zod';
import { bytesToText, textToBytes } from '../../../events/byte-text.js';
import { EMPTY_BLOB, type Hash } from '../../../events/hash.js';
import { splitLines } from '../../../events/merge/line-diff.js';
import type { TextRef } from '../../../events/model/types.js';
import { Problem } from '../../../events/problem.js';
import { type Holder, holdersOf, holdsAny } from '../../audit/holders.js';
import { oneLine } from '../../audit/names.js';
import type { Invocation } from '../../command/invocation.js';
import { deltaOption } from '../../command/moment.js';
import { Session } from '../../command/session.js';
import { namesIfAny } from '../../platform/files.js';
import { type BlobSource, readJson, readText } from '../../reader/blobs.js';
import { dropCopies } from '../../workspace/erased-copies.js';
import { readNamed, type Source, sourceOf } from './audit-source.js';

/** Shorter byte strings would match by chance. */
const MIN_NEEDLE_BYTES = 6;
const MAX_NEEDLES = 1000;
const MAX_COMPARED_BYTES = 64 * 1024 * 1024;

const personSchema = z.object({ name: z.string(), email: z.string() });

type Holders = ReadonlyMap<Hash, Holder>;

async function blobNamed(call: Invocation, { project }: Source, holders: Holders, word: string): Promise<Hash> {
  const [only, rival] = /^[0-9a-f]{10,64}$/.test(word)
    ? [...holders.keys()].filter((blob) => blob.startsWith(word))
    : [];
  if (only !== undefined && rival === undefined) return only;
  const files = call.flag('Change')
    ? (await Session.of(call).change()).change.files
    : await project.query('files', {
        root: ((await deltaOption(call, project)) ?? project.branch).root,
        paths: [word],
      });
  const blob = files.find((file) => file.path === word && file.blob !== null)?.blob;
  if (blob) return blob;
  throw new Problem(
    `${project.label()}: ${JSON.stringify(word)} is no file there, and no hash of any contents`,
    'Give its path from the top of the project. For an earlier version, add --delta NUMBER or -c CHANGE.',
  );
}

/** Authors, attributes and what a sender claims are stored as JSON, where the same words have other bytes. */
function storedForms(needle: Buffer): Buffer[] {
  const text = bytesToText(needle);
  const [, name, email] = /^([^<>]*?) ?<([^<>]+)>$/.exec(text) ?? [];
  const forms = [text, ...(name ? [{ name, email }] : [])].map((form) => JSON.stringify(form).slice(1, -1));
  return [needle, ...forms.map((form) => Buffer.from(form)).filter((form) => !form.equals(needle))];
}

async function containing(call: Invocation<'CONTAINING'>, blobs: BlobSource, holders: Holders): Promise<Hash[]> {
  const file = call.value('CONTAINING');
  if (file === undefined) return [];
  const needle = Buffer.from(
    readNamed(file)
      .toString('latin1')
      .replace(/\r?\n$/, ''),
    'latin1',
  );
  if (needle.length < MIN_NEEDLE_BYTES)
    throw new Problem(`fewer than ${MIN_NEEDLE_BYTES} bytes would match too much`, 'Give more of what must go.');
  const forms = storedForms(needle);
  const found: Hash[] = [];
  for (const blob of holders.keys()) if (await holdsAny(blobs, blob, forms)) found.push(blob);
  return found;
}

/** Finds other versions of the same files that still contain a line which one of the named blobs added. */
async function leftOver(
  blobs: BlobSource,
  holders: Holders,
  named: readonly Hash[],
  erased: Set<Hash>,
): Promise<Holder[]> {
  const linesIn = async (blob = EMPTY_BLOB): Promise<string[]> =>
    (blobs.sizeOf(blob) ?? Number.POSITIVE_INFINITY) > MAX_COMPARED_BYTES
      ? []
      : splitLines(await blobs.read(blob)).map((line) => line.toString('latin1').trim());
  const found = new Set<Holder>();
  for (const { blob, file, path, base } of named.flatMap((each) => holders.get(each) ?? [])) {
    const old = new Set(await linesIn(base));
    const brought = (await linesIn(blob)).filter((line) => line.length >= MIN_NEEDLE_BYTES && !old.has(line));
    const needles = brought.slice(0, MAX_NEEDLES).map((line) => Buffer.from(line, 'latin1'));
    for (const other of holders.values()) {
      const isSameFile = file && other.file ? other.file === file : path !== undefined && other.path === path;
      if (!isSameFile || erased.has(other.blob)) continue;
      if (await holdsAny(blobs, other.blob, needles)) found.add(other);
    }
  }
  return [...found];
}

/** The lines of a text, or the name and address of an author. */
async function wordsOfText(blobs: BlobSource, { blob, textField }: Holder): Promise<string[]> {
  if (textField === undefined || blobs.sizeOf(blob) === undefined) return [];
  if (textField !== 'author') return (await readText(blobs, blob)).split('\n');
  return Object.values(personSchema.safeParse(await readJson(blobs, blob as TextRef)).data ?? {});
}

/** Finds other texts that repeat a named one, as a description and a delivery's summary repeat an author. */
async function repeatedIn(
  blobs: BlobSource,
  holders: Holders,
  named: readonly Hash[],
  erased: Set<Hash>,
): Promise<Holder[]> {
  const texts = named.flatMap((blob) => holders.get(blob) ?? []);
  const needles = (await Promise.all(texts.map((text) => wordsOfText(blobs, text))))
    .flat()
    .map((words) => textToBytes(words.trim()))
    .filter(({ length }) => length >= MIN_NEEDLE_BYTES)
    .slice(0, MAX_NEEDLES)
    .flatMap(storedForms);
  const found: Holder[] = [];
  for (const other of needles.length === 0 ? [] : holders.values())
    if (other.textField && !erased.has(other.blob) && (await holdsAny(blobs, other.blob, needles))) found.push(other);
  return found;
}

export async function erase(call: Invocation<'DRY_RUN' | 'CONTAINING'>): Promise<void> {
  const reason = call.value('REAson');
  const dry = call.flag('DRY_RUN');
  if (call.args.length === 0 && !call.flag('CONTAINING'))
    throw call.misuse('name a file or a hash, or give --containing');
  if (!reason?.trim() && !dry) throw call.misuse('an erasure cannot be undone, and needs --reason TEXT');
  const source = await sourceOf(call, { contents: true });
  const { project, history } = source;
  const holders = await holdersOf(history);
  const named: Hash[] = [];
  for (const word of call.args) named.push(await blobNamed(call, source, holders, word));
  const blobs = new Set([...named, ...(await containing(call, history.content, holders))]);
  blobs.delete(EMPTY_BLOB);
  if (blobs.size === 0) throw new Problem(`${project.label()}: nothing holds those bytes`, 'Nothing was erased.');
  const remaining = [
    ...(await leftOver(history.content, holders, named, blobs)),
    ...(await repeatedIn(history.content, holders, named, blobs)),
  ];
  if (!dry) {
    const why = project.text(reason ?? '');
    await project.act(
      'erase',
      [...blobs].map((erased) => ({ type: 'EraseBlob', erased, reason: why })),
    );
    // The site answers this request only once the bytes are gone from its disk.
    await project.connection.json(project.route('audit/checkpoint'), {});
    await dropCopies(await Session.of(call).host(), project, blobs);
  }
  const view = (blob: Hash) => ({ blob, place: holders.get(blob)?.place ?? '' });
  const result = { dryRun: dry, erased: [...blobs].map(view), remaining: remaining.map(({ blob }) => view(blob)) };
  if (call.flag('JSON')) return call.printJson(result);
  const lines = [
    ...result.erased.map(({ blob, place }) => `${dry ? 'Would erase' : 'Erased'} ${blob.slice(0, 12)}: ${place}`),
    ...result.remaining.map(({ blob, place }) => `Some of its lines are still in ${blob.slice(0, 12)}: ${place}`),
  ];
  call.print(lines.map(oneLine).join('\n'));
  if (dry) return;
  call.done('work areas, edited files in rescued/, and backups and bundles made before now may still hold it');
  for (const name of namesIfAny(call.home.directory).filter((each) => each.startsWith('replaced-')))
    call.say(`so may ${call.home.path(name)}, which a restore set aside: delete it once you no longer need it`);
}
