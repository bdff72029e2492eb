// Writes a patch as a mail that `git am` and `git apply` accept.

import { textToBytes } from '../../events/byte-text.js';
import type { Mode } from '../../events/model/types.js';
import { headerText } from '../envelope/wrap.js';
import { asBuffer } from '../exchange/byte-reader.js';
import { type Lineage, lineageLines } from '../exchange/lineage.js';
import type { Author, Moment } from '../git/commit.js';
import { zoneText } from '../git/commit.js';
import { GIT_MODES, quoteName } from '../git/names.js';
import { submoduleText } from './apply-file.js';
import { gitBlobId, writeLiteral } from './git-binary.js';
import { type RangePlace, rangeHeader, rangeSignature } from './range-mail.js';
import type { PatchMessage } from './types.js';
import { isBinary, unifiedDiff } from './unified-diff.js';
import type { OpenVersions } from './write-aegis-patch.js';

interface Side {
  readonly path: string;
  readonly mode: Mode;
}

/** A rename has both sides, with different paths. */
interface GitPatchFile {
  readonly before?: Side;
  readonly after?: Side;
}

interface GitPatchHeader<File extends GitPatchFile> extends PatchMessage {
  readonly author: Author;
  readonly date: Moment;
  readonly files: readonly File[];
  readonly lineage?: Lineage | undefined;
  readonly range?: RangePlace | undefined;
}

type Version = Side & { readonly bytes: Uint8Array };

const NO_ID = '0'.repeat(40);
const NOTHING = Buffer.alloc(0);

/** Concatenating several of these mails makes a mailbox. */
export async function* writeGitPatch<File extends GitPatchFile>(
  { author, date, brief, description, uuid, files, range, lineage }: GitPatchHeader<File>,
  open: OpenVersions<File>,
): AsyncGenerator<Uint8Array> {
  const name = /^[ -~]*$/.test(author.name) ? `"${author.name.replace(/["\\]/g, '\\$&')}"` : headerText(author.name);
  // Indent the lines that git would mistake for the end of the message, or for part of the patch.
  const message = description.trimEnd().replace(/^(?=---(\s|$)|diff -|Index: |@@ -|From \S+ .*\d:\d\d)/gm, ' ');
  const head = [
    `From ${NO_ID} Mon Sep 17 00:00:00 2001`,
    ...(range ? [rangeHeader(range)] : []),
    `From: ${name} <${author.email.replace(/[\s<>]/g, '')}>`,
    `Date: ${mailDate(date)}`,
    `Subject: [PATCH${range ? ` ${range.index}/${range.total}` : ''}] ${headerText(brief)}`,
    ...(uuid ? [`X-Aegis-UUID: ${uuid}`] : []),
    'MIME-Version: 1.0',
    'Content-Type: text/plain; charset=UTF-8',
    'Content-Transfer-Encoding: 8bit',
    '',
    ...(message ? [message] : []),
    `---\n${lineageLines(lineage)}`,
  ];
  yield textToBytes(head.join('\n'));
  for (const file of files) {
    const versions = await open(file);
    const before = file.before && { ...file.before, bytes: versions.before ?? NOTHING };
    const after = file.after && { ...file.after, bytes: versions.after ?? NOTHING };
    // Git cannot turn a file into a link in one step.
    if (before && after && kindOf(before) !== kindOf(after)) yield* [part(before, undefined), part(undefined, after)];
    else yield part(before, after);
  }
  yield Buffer.from(`${range ? rangeSignature(range) : ''}\n`);
}

const kindOf = ({ mode }: Side) => (mode === 'executable' ? 'plain' : mode);
const textOf = (side?: Version) => (side?.mode === 'submodule' ? submoduleText(side.bytes) : (side?.bytes ?? NOTHING));

function idOf(side?: Version): string {
  if (!side) return NO_ID;
  return side.mode === 'submodule' ? Buffer.from(side.bytes).toString().trim() : gitBlobId(side.bytes);
}

function part(before: Version | undefined, after: Version | undefined): Buffer {
  const oldName = quoteName(`a/${(before ?? after)?.path}`);
  const newName = quoteName(`b/${(after ?? before)?.path}`);
  const lines: string[] = [];
  if (before && after) {
    if (before.mode !== after.mode)
      lines.push(`old mode ${GIT_MODES[before.mode]}`, `new mode ${GIT_MODES[after.mode]}`);
    if (before.path !== after.path)
      lines.push(`rename from ${quoteName(before.path)}`, `rename to ${quoteName(after.path)}`);
  } else if (before) lines.push(`deleted file mode ${GIT_MODES[before.mode]}`);
  else if (after) lines.push(`new file mode ${GIT_MODES[after.mode]}`);
  const oldId = idOf(before);
  const newId = idOf(after);
  const sameMode = before && before.mode === after?.mode ? ` ${GIT_MODES[before.mode]}` : '';
  if (oldId !== newId) lines.push(`index ${oldId}..${newId}${sameMode}`);
  if (lines.length === 0) return NOTHING;
  const head = `diff --git ${oldName} ${newName}\n${lines.join('\n')}\n`;
  const old = textOf(before);
  const fresh = textOf(after);
  // By default `git am` drops the CR of a CRLF, so such files are sent as binary patches.
  if (oldId !== newId && [old, fresh].some((bytes) => isBinary(bytes) || asBuffer(bytes).includes('\r\n'))) {
    return Buffer.from(`${head}GIT binary patch\n${writeLiteral(fresh)}${writeLiteral(old)}`);
  }
  const label = (name: string, side?: Version) => (side ? name + (name.includes(' ') ? '\t' : '') : '/dev/null');
  const diff = unifiedDiff(old, fresh, { beforeName: label(oldName, before), afterName: label(newName, after) });
  return Buffer.concat([Buffer.from(head), diff]);
}

function mailDate({ seconds, offsetMinutes }: Moment): string {
  const local = new Date((seconds + 60 * offsetMinutes) * 1000).toUTCString();
  return local.replace('GMT', zoneText(offsetMinutes));
}
