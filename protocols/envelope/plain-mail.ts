// Writes a text/plain mail (RFC 5322), with LF line ends as sendmail takes it. Any string is safe in any field.
import { domainToASCII } from 'node:url';
import { messageIdIn } from './mail.js';

export interface Mailbox {
  readonly name: string;
  readonly email: string;
}

export interface PlainMail {
  /** The address of each must pass `mailAddress`. */
  readonly from: Mailbox;
  readonly to?: Mailbox | undefined;
  readonly subject: string;
  readonly time: number;
  readonly inReplyTo?: string | undefined;
  readonly body: string;
}

const ATOM = "[\\w!#$%&'*+/=?^`{|}~-]+";
const ADDRESS = new RegExp(`^${ATOM}(\\.${ATOM})*@[a-z0-9_-]+(\\.[a-z0-9_-]+)*$`);
const MAX_ADDRESS_CHARACTERS = 254;
const MAX_HEADER_CHARACTERS = 200;
const MAX_LINE_BYTES = 998;
/** Keeps an encoded word, with the name of its header, within 76 columns. */
const WORD_BYTES = 39;

/** One address, with its domain in ASCII. Undefined if the text is anything else, or no mail could reach it. */
export function mailAddress(text: string): string | undefined {
  const [, local, domain = ''] = /^([^@\s]+)@([\p{L}\p{M}\p{N}._-]+)$/u.exec(text) ?? [];
  const address = `${local}@${domainToASCII(domain)}`;
  const isSound = ADDRESS.test(address) && address.length <= MAX_ADDRESS_CHARACTERS && !address.includes('=?');
  return isSound && !/[@.]invalid$/.test(address) ? address : undefined;
}

function shortLine(text: string): string {
  const characters = [...text.replace(/[\p{Cc}\s\u202a-\u202e\u2066-\u2069]+/gu, ' ').trim()];
  return characters.slice(0, MAX_HEADER_CHARACTERS).join('');
}

const isPlain = (text: string): boolean => /^[ -~]*$/.test(text) && !text.includes('=?');

function encodedWords(text: string): string {
  const words = [''];
  for (const character of text) {
    if (Buffer.byteLength(words.at(-1) + character) > WORD_BYTES) words.push('');
    words[words.length - 1] += character;
  }
  return words.map((word) => `=?UTF-8?B?${Buffer.from(word).toString('base64')}?=`).join('\n ');
}

function subjectText(subject: string): string {
  const line = shortLine(subject);
  return isPlain(line) ? line.replace(/(.{1,68})( |$)/g, '$1\n ').trimEnd() : encodedWords(line);
}

function mailboxText({ name, email }: Mailbox): string {
  const line = shortLine(name);
  const address = `<${mailAddress(email) ?? 'nobody@invalid'}>`;
  if (line === '' || line === email) return address;
  return isPlain(line) ? `"${line.replace(/["\\]/g, '\\$&')}" ${address}` : `${encodedWords(line)}\n ${address}`;
}

function quotedPrintable(line: string): string {
  const toEscape = (character: string) => `=${Buffer.from(character, 'latin1').toString('hex').toUpperCase()}`;
  const escaped = Buffer.from(line)
    .toString('latin1')
    .replace(/[^\t -<>-~]|[\t ]$/g, toEscape);
  const pieces = escaped.match(/.{1,73}(?<!=.?)/g) ?? [];
  // A piece must not look like the end of the input, or like the start of a mail in a mailbox.
  return pieces.map((piece) => piece.replace(/^[.F]/, toEscape)).join('=\n');
}

export function writePlainMail({ from, to, subject, time, inReplyTo, body }: PlainMail): Buffer {
  const lines = body.split(/\r?\n/).map((line) => line.replace(/[^\P{Cc}\t]/gu, '?'));
  const isLong = lines.some((line) => Buffer.byteLength(line) > MAX_LINE_BYTES);
  const parent = messageIdIn(inReplyTo);
  const headers = [
    `From: ${mailboxText(from)}`,
    ...(to ? [`To: ${mailboxText(to)}`] : []),
    `Date: ${new Date(time).toUTCString().replace('GMT', '+0000')}`,
    `Subject: ${subjectText(subject)}`,
    ...(parent ? [`In-Reply-To: ${parent}`, `References: ${parent}`] : []),
    'MIME-Version: 1.0',
    'Content-Type: text/plain; charset=UTF-8',
    `Content-Transfer-Encoding: ${isLong ? 'quoted-printable' : '8bit'}`,
  ];
  return Buffer.from(`${[...headers, '', ...(isLong ? lines.map(quotedPrintable) : lines)].join('\n')}\n`);
}
