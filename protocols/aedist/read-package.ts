// Reads an aedist package.
import { bytesToText } from '../../events/byte-text.js';
import { type Payload, unwrap, unwrapAll } from '../envelope/index.js';
import type { ByteReader, ByteSource } from '../exchange/byte-reader.js';
import { hasContent, readChangeSet, type SentChange, type SentFile } from '../exchange/change-set.js';
import type { Store } from '../exchange/contents.js';
import { collectWithin, damaged, type Limits, limitsOf, type ReadOptions } from '../exchange/limits.js';
import { decodeLineage, type Lineage } from '../exchange/lineage.js';
import { shown } from '../exchange/path-checks.js';
import { CpioReader, isCpio, TRAILER } from './cpio.js';
import { type Extension, readExtension } from './extension.js';

export interface PackageHeader<File extends SentFile = SentFile> {
  /** For a branch, like `tally.1.0`. */
  readonly project: string;
  /** Absent for a baseline, and in the format of Aegis 4.6. */
  readonly changeNumber?: number;
  /** Milliseconds since 1970. For a completed change, Aegis 4.25 sends the time of its integration. */
  readonly time?: number;
  readonly change: SentChange;
  readonly files: readonly File[];
  readonly extension?: Extension;
  readonly lineage?: Lineage | undefined;
}

export interface ReceivedFile<Handle> extends SentFile {
  /** The whole new file. Absent for a removal. */
  readonly content?: Handle;
  /** A unified diff from the version that was edited, for `readHunks`. Empty if nothing was edited. */
  readonly patch?: Handle;
  /**
   * The format of Aegis 4.6 sends a renamed file empty and with no patch. Use the contents of the file that `move`
   * names.
   */
  readonly contentOmitted?: true;
}

const PACKAGE: Payload = {
  name: 'an aedist package',
  startsWith: isCpio,
  hint: 'For a patch use aepatch -receive, and for a tar archive use aetar -receive.',
};

/** Every package in the input, in order: a range, a mailbox, attachments, or files joined with `cat`. */
export function readPackages<Handle>(
  source: ByteSource,
  store: Store<Handle>,
  options: ReadOptions = {},
): Promise<PackageHeader<ReceivedFile<Handle>>[]> {
  const limits = limitsOf(options);
  return unwrapAll(source, PACKAGE, limits, (reader) => readMembers(reader, store, limits));
}

/** Refuses input that holds more than one. */
export function readPackage<Handle>(
  source: ByteSource,
  store: Store<Handle>,
  options: ReadOptions = {},
): Promise<PackageHeader<ReceivedFile<Handle>>> {
  const limits = limitsOf(options);
  return unwrap(source, PACKAGE, limits, (reader) => readMembers(reader, store, limits));
}

async function readMembers<Handle>(reader: ByteReader, store: Store<Handle>, limits: Limits) {
  const cpio = new CpioReader(reader);
  const expect = (name: string) => {
    if (cpio.name === name) return;
    const describe = (member: string) => (member === TRAILER ? 'its end' : shown(member));
    throw damaged(`the package has ${describe(cpio.name)} where ${describe(name)} belongs`);
  };
  async function member<T>(name: string, read: Store<T>): Promise<T> {
    expect(name);
    const value = await read(cpio.content());
    await cpio.next();
    return value;
  }
  const whole = (name: string) => member(name, (content) => collectWithin(content, limits, name));
  const line = async (name: string, form: RegExp) => {
    const text = bytesToText(await whole(name)).trim();
    if (!form.test(text)) throw damaged(`the package has ${shown(text)} as its ${name}`);
    return text;
  };

  await cpio.next();
  const dated = cpio.timeSeconds > 0 && { time: cpio.timeSeconds * 1000 };
  const project = await line('etc/project-name', /^\P{Cc}{1,255}$/u);
  const number = cpio.name === 'etc/change-number' ? Number(await line(cpio.name, /^-?\d{1,9}$/)) : 0;
  const { change, files: listed } = readChangeSet(await whole('etc/change-set'), 'etc/change-set', limits);
  const files: ReceivedFile<Handle>[] = [];
  for (const file of listed) {
    // A file that the build makes is listed, but need not be sent.
    if (!hasContent(file) || (file.usage === 'build' && !cpio.name.endsWith(`/${file.path}`))) {
      files.push(file);
      continue;
    }
    const patched = cpio.name === `patch/${file.path}`;
    const patch = patched ? await member(cpio.name, store) : undefined;
    const omitted = file.move !== undefined && file.uuid === undefined && !patched && cpio.size === 0;
    const content = await member(`src/${file.path}`, store);
    files.push({ ...file, content, patch, ...(omitted && { contentOmitted: true }) });
  }
  expect(TRAILER);
  const extension = await readExtension(reader, limits, 'aegis-extension');
  const traced = await readExtension(reader, limits, 'aegis-lineage');
  const lineage = traced && decodeLineage(traced.bytes);
  return { project, changeNumber: number > 0 ? number : undefined, change, files, extension, lineage, ...dated };
}
