// Undoes every layer of encoding in an output, without the product's own readers.
import { execFileSync } from 'node:child_process';
import { gunzipSync } from 'node:zlib';

const BASE64_LINES = /(?:^(?:# )?[A-Za-z0-9+/=]{2,}\r?\n)+/gm;
const BASE64_IN_JSON = /"[A-Za-z0-9+/]{16,}={0,2}"/g;
const LINEAGE_LINES = /(?:^(?:# )?Aegis-Lineage: \S+\r?\n)+/gm;
const LINEAGE_IN_XML = /(?<=aegis:lineage[^>]*>(?:\s*<[^>]*>)*)[A-Za-z0-9+/=\s]{16,}/g;
const LINEAGE_BLOCK = /aegis-lineage \d+ (\d+) \w{64}\n/g;
const MAX_DEPTH = 6;

function uudecode(line: string): Buffer {
  const [length, ...digits] = [...line].map((character) => (character.charCodeAt(0) - 32) & 63);
  const alphabet = 'ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/';
  return Buffer.from(digits.map((digit) => alphabet[digit]).join(''), 'base64').subarray(0, length);
}

function lineagesIn(bytes: Buffer): Buffer[] {
  const text = bytes.toString('latin1');
  const blocks = [...text.matchAll(LINEAGE_BLOCK)].map(({ 0: line, 1: size, index }) =>
    bytes.subarray(index + line.length).subarray(0, Number(size)),
  );
  const runs = [...(text.match(LINEAGE_LINES) ?? []), ...(text.match(LINEAGE_IN_XML) ?? [])];
  return [...blocks, ...runs.map((run) => Buffer.from(run.replace(/Aegis-Lineage:|[#\s]/g, ''), 'base64'))];
}

function layersIn(bytes: Buffer): Buffer[] {
  const text = bytes.toString('latin1');
  if (text.startsWith('\x1f\x8b\x08')) return [gunzipSync(bytes)];
  if (/^BZh\d1AY&SY/.test(text)) return [execFileSync('bzip2', ['-dc'], { input: bytes })];
  const boundary = /^Content-Type: multipart\/mixed; boundary=(\S+)/m.exec(text)?.[1];
  if (boundary && text.includes(`\n--${boundary}\n`))
    return text.split(`\n--${boundary}`).map((part) => Buffer.from(part.slice(1), 'latin1'));
  if (/^Content-Transfer-Encoding: quoted-printable/im.test(text)) {
    const body = text.slice(text.indexOf('\n\n') + 2).replace(/=\r?\n/g, '');
    const unquoted = body.replace(/=([0-9A-F]{2})/g, (_, code) => String.fromCharCode(Number.parseInt(code, 16)));
    return [Buffer.from(unquoted, 'latin1')];
  }
  const uuencoded = /^begin \d+ .*\n([\s\S]*?)^end$/m.exec(text)?.[1];
  if (uuencoded) return [Buffer.concat(uuencoded.trimEnd().split('\n').map(uudecode))];
  const body = /^[A-Z][\w-]+: .*\n(?:.+\n)*\n(?=BZh|.\x8b)/.exec(text)?.[0];
  if (body) return [bytes.subarray(body.length)];
  const runs = [...(text.match(BASE64_LINES) ?? []), ...(text.match(BASE64_IN_JSON) ?? [])];
  return [...lineagesIn(bytes), ...runs.map((run) => Buffer.from(run.replace(/[#\s"]/g, ''), 'base64'))];
}

/** The output and all its layers, as one text. */
export function decoded(output: Buffer | string, depth = 0): string {
  const bytes = Buffer.from(output);
  const inner = depth < MAX_DEPTH ? layersIn(bytes).map((layer) => decoded(layer, depth + 1)) : [];
  return [bytes.toString('latin1'), ...inner].join('\n');
}
