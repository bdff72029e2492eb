// An independent check of an audit bundle, written from docs/formats.md. It uses nothing of the product.
// It checks frames, contents, the chain, signatures, tree hashes, the checkpoint and the seal, and not the gates.
// Usage: node verify-bundle.mjs FILE
import assert from 'node:assert';
import { createHash, createPublicKey, verify } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { brotliDecompressSync } from 'node:zlib';
import { decode } from '@msgpack/msgpack';

const join = (...parts) => Buffer.concat(parts.map((part) => Buffer.from(part)));
const hex = (bytes) => Buffer.from(bytes).toString('hex');
const sha = (...parts) =>
  createHash('sha256')
    .update(join(...parts))
    .digest();
const named = (kind, fields) => hex(sha(`aegis-${kind}-v1\n`, JSON.stringify(fields)));

function signed(key, message, signature) {
  const x = Buffer.from(key, 'hex').toString('base64url');
  return verify(null, message, createPublicKey({ key: { kty: 'OKP', crv: 'Ed25519', x }, format: 'jwk' }), signature);
}

const file = readFileSync(process.argv[2]);
assert.match(file.toString('latin1', 0, 16), /^aegis-bundle-v[12]\n$/);
const frameHashes = [];
let offset = 16;

function frame(kind) {
  const end = offset + 5 + file.readUInt32BE(offset + 1);
  const payload = file.subarray(offset + 5, end);
  const hash = sha([kind], payload);
  assert(file[offset] === kind && hash.equals(file.subarray(end, end + 32)), `the frame at byte ${offset}`);
  frameHashes.push(hash);
  offset = end + 32;
  return payload;
}

const header = JSON.parse(frame(1));
const [origin, size, root, , signatureLine] = header.checkpoint.split('\n');
assert.equal(origin, `aegis/v1/${header.log}`);
const noteSignature = Buffer.from(signatureLine.split(' ')[2], 'base64').subarray(4);
assert(signed(header.site, join(`${origin}\n${size}\n${root}\n`), noteSignature), 'the checkpoint');

const entries = new Map();
for (let count = 0; count < header.packs; count++) {
  const payload = frame(2);
  if (payload.length === 0) continue;
  const pack = decode(payload);
  let data = brotliDecompressSync(pack.data);
  for (const [hash, , kind, base, length] of pack.entries) {
    entries.set(hex(hash), { kind, base: base && hex(base), bytes: data.subarray(0, length) });
    data = data.subarray(length);
  }
}

function applyDelta(base, delta) {
  let at = 0;
  let from = 0;
  const varint = () => (delta[at] < 128 ? delta[at++] : (delta[at++] & 127) + 128 * varint());
  const parts = [];
  for (varint(); at < delta.length; ) {
    const instruction = varint();
    const length = Math.floor(instruction / 2);
    if (instruction % 2 === 0) {
      parts.push(delta.subarray(at, at + length));
      at += length;
    } else {
      const jump = varint();
      from += jump % 2 === 0 ? jump / 2 : -(jump + 1) / 2;
      parts.push(base.subarray(from, from + length));
      from += length;
    }
  }
  return Buffer.concat(parts);
}

function blob(hash) {
  const { kind, base, bytes } = entries.get(hash);
  if (kind === 1) return applyDelta(blob(base), bytes);
  return kind === 0 ? bytes : Buffer.concat((hex(bytes).match(/.{64}/g) ?? []).map(blob));
}

for (const hash of entries.keys()) assert.equal(hex(sha(blob(hash))), hash);

const pathBytes = (path) =>
  join(
    ...[...path].map((character) =>
      /[\uef80-\uefff]/.test(character) ? [character.charCodeAt(0) - 0xef00] : character,
    ),
  );

function treeHash(files) {
  const below = new Map();
  for (const { path, ...rest } of files) {
    const [name, ...inner] = path.split('/');
    below.set(name, [...(below.get(name) ?? []), { path: inner.join('/'), ...rest }]);
  }
  const lines = [...below]
    .sort(([left], [right]) => Buffer.compare(pathBytes(left), pathBytes(right)))
    .map(([name, inside]) => {
      const [{ path, mode, blob: hash }] = inside;
      return pathBytes(`${path === '' ? `${mode} ${hash}` : `directory ${treeHash(inside)}`} ${name}\0`);
    });
  return hex(sha('aegis-tree-v1\n', ...lines));
}

/** The library drops a U+FEFF from the start of a long string. `raw` is the same value, with its strings as bytes. */
function keepMarks(value, raw) {
  if (typeof value === 'string') return Buffer.byteLength(value) < raw.length ? `\ufeff${value}` : value;
  if (typeof value !== 'object' || value === null || value instanceof Uint8Array) return value;
  for (const name in value) value[name] = keepMarks(value[name], raw[name]);
  return value;
}

const decodeExactly = (bytes) => keepMarks(decode(bytes), decode(bytes, { rawStrings: true }));

/** Rules version 1 could store half a surrogate pair as U+FFFD, and name a revision by the string as it was signed. */
const signedStrings = new Map();

function noteHalfPairs(_, value) {
  if (typeof value === 'string' && !value.isWellFormed()) signedStrings.set(value.toWellFormed(), value);
  return value;
}

const asSigned = (list) => JSON.parse(JSON.stringify(list), (_, value) => signedStrings.get(value) ?? value);

const TRUNK = '00000000-0000-4000-8000-000000000000';
const keys = new Map();
const revisions = new Map();
const trunk = new Map();
const leaves = [];
let site;
let time = 0;

function take(event, n) {
  if (event.type === 'LogCreated' || event.type === 'MirrorPromoted') site = event.site;
  if (event.type === 'KeyAdded') keys.set(event.key, event.account);
  if (event.type === 'KeyRevoked') keys.delete(event.key);
  for (const each of event.type === 'ChangeSetRecorded' ? [...event.changeSet.revisions, ...event.local] : []) {
    const { file: uuid, path, mode, usage, attributes, blob: hash, parents } = each;
    const fields = [uuid, path, mode, usage, attributes, hash, parents];
    revisions.set(named('revision', fields), each);
    if (signedStrings.size > 0) revisions.set(named('revision', asSigned(fields)), each);
  }
  if (event.type !== 'BaselineAdvanced' || event.branch !== TRUNK) return;
  for (const { file: uuid, heads, merged } of event.advances) trunk.set(uuid, merged ?? revisions.get(heads[0]));
  const live = [...trunk.values()].filter((each) => each?.blob && each.usage !== 'build');
  assert.equal(treeHash(live), event.tree, `the tree of record ${n}`);
}

for (let n = 1; n <= Number(size); n++) {
  const head = decodeExactly(frame(0));
  const record = head.body ? { ...head, ...decodeExactly(blob(head.body)) } : head;
  const previous = n === 1 ? '0'.repeat(64) : hex(leaves.at(-1));
  assert(record.v === 1 && record.n === n && record.prev === previous && record.time >= time, `record ${n}`);
  const { log, id, actor, command } = JSON.parse(Buffer.from(record.command), noteHalfPairs);
  assert(log === header.log && id === record.id && actor === record.actor, `the command of record ${n}`);
  const genuine = record.key
    ? keys.get(record.key) === actor &&
      signed(record.key, join(`aegis-command-v1\n${site}\n`, record.command), record.signature)
    : actor === 'site' || command.type === 'ImportChange';
  assert(genuine, `the signature of record ${n}`);
  for (const event of record.events) take(event, n);
  leaves.push(frameHashes.at(-1));
  time = record.time;
}

function merkleRoot(hashes) {
  if (hashes.length === 1) return hashes[0];
  const split = 2 ** (31 - Math.clz32(hashes.length - 1));
  return sha([1], merkleRoot(hashes.slice(0, split)), merkleRoot(hashes.slice(split)));
}

assert.equal(merkleRoot(leaves).toString('base64'), root, 'the root of the checkpoint');
const sealed = join(`aegis-bundle-v1\n${header.site}\n`, sha(Buffer.concat(frameHashes)));
assert(signed(header.site, sealed, frame(3)) && offset === file.length, 'the seal');
console.log(
  `${size} records and ${entries.size} blobs hold, under the key SHA256:${sha(Buffer.from(header.site, 'hex')).toString('base64url')}`,
);
