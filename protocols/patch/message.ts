// Finds the author, date and message of a patch, in its mail headers and in the text above its first diff.

import { isUtf8 } from 'node:buffer';
import { bytesToText, textToBytes } from '../../events/byte-text.js';
import { decodeHeader, type Headers } from '../envelope/mail.js';
import { checkUuid } from '../exchange/change-set.js';
import type { Author, Moment } from '../git/commit.js';
import { readDate } from '../time/read-date.js';
import type { PatchMessage } from './types.js';

export const MERCURIAL_START = '# HG changeset patch';

// Only the [PATCH] tag is removed: a later one, such as a ticket's, is part of the subject.
const SUBJECT_TAGS = /^(?:(?:re|fwd?):\s*)*(?:(?:\[[^\]]*\]\s*){0,3}?\[[^\]]*\b(?:PATCH|RFC)[^\]]*\]\s*)?/i;

/** `preamble` holds UTF-8 bytes as a latin1 string. */
export function readMessage(headers: Headers, preamble: string): PatchMessage {
  const whole = bytesToText(Buffer.from(preamble, 'latin1')).replaceAll('\r\n', '\n');
  const header = (name: string) => (headers.has(name) ? decodeHeader(headers.get(name) ?? '') : undefined);
  const mailed = {
    author: parseAuthor(header('from')),
    date: parseDate(header('date')),
    uuid: checkUuid(header('x-aegis-uuid')),
  };
  if (whole.startsWith(MERCURIAL_START)) {
    const [, seconds, west] = /^# Date (\d+) (-?\d+)$/m.exec(whole) ?? [];
    return {
      author: parseAuthor(/^# User (.*)$/m.exec(whole)?.[1]),
      date: seconds ? { seconds: Number(seconds), offsetMinutes: 0 - Number(west) / 60 } : undefined,
      ...splitBrief(whole.replace(/^(#.*\n)+/, '')),
    };
  }
  if (/^commit [0-9a-f]{40}/.test(whole)) {
    const body = (whole.match(/^ {4}.*\n/gm) ?? []).join('').replace(/^ {4}/gm, '');
    const field = (name: string) => new RegExp(`^${name}: +(.*)$`, 'm').exec(whole)?.[1];
    return { author: parseAuthor(field('Author')), date: parseDate(field('Date')), ...splitBrief(body) };
  }
  const aegis = /^#\s+Summary:\n([\s\S]*?)^#\s+Description:\n([\s\S]*?)(?:^# Aegis-Change-Set-Begin|$(?![\s\S]))/m.exec(
    whole,
  );
  if (aegis) {
    const [brief = '', description = ''] = aegis.slice(1).map((text) => text.replace(/^#\t?/gm, '').trim());
    return { ...mailed, brief, description };
  }
  const [text = ''] = whole.split(/^---[ \t]*$/m, 1);
  const subject = header('subject');
  if (subject !== undefined)
    return { ...mailed, brief: subject.replace(SUBJECT_TAGS, ''), description: trimLines(text) };
  // Debian's patches have fields of their own.
  const author = mailed.author ?? parseAuthor(/^Author: (.*)$/m.exec(text)?.[1]);
  return { ...mailed, author, ...splitBrief(text.replace(/^Description: */, '')) };
}

/** A patch may mix encodings, so a message that is not UTF-8 keeps its bytes, and the receiver is told. */
export function encodingWarnings({ author, brief, description }: PatchMessage): string[] {
  if ([author?.name ?? '', brief, description].every((text) => isUtf8(textToBytes(text)))) return [];
  return [
    "the patch's author or message is not UTF-8 and names no other charset, so its bytes were kept. To retype the message: aegis change-attributes --edit",
  ];
}

const trimLines = (text: string) => text.replace(/^\n+/, '').trimEnd();

function splitBrief(text: string) {
  const [brief = '', ...rest] = trimLines(text).split('\n');
  return { brief: brief.trim(), description: trimLines(rest.join('\n')) };
}

function parseAuthor(text: string | undefined): Author | undefined {
  if (!text) return undefined;
  const [, name = '', email] = /^([^<]*)<([^<>]*)>/.exec(text) ?? [];
  if (email === undefined) {
    const [, address, comment] = /^(\S+@\S+)(?: \((.*)\))?$/.exec(text) ?? [];
    return { name: comment ?? address ?? text, email: address ?? '' };
  }
  const quoted = /^"(.*)"$/.exec(name.trim())?.[1];
  return { name: quoted?.replace(/\\(.)/g, '$1') ?? (name.trim() || email), email };
}

function parseDate(text = ''): Moment | undefined {
  // Assume UTC if the date has no zone, so that the result does not depend on the local time zone.
  const date = readDate(text, 0);
  return date && { seconds: Math.floor(date.start / 1000), offsetMinutes: date.offsetMinutes ?? 0 };
}
