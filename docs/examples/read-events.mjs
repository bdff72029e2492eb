// Reads a project's events straight from JetStream, and prints one JSON object a line.
// Usage: node read-events.mjs SITE_HOME PROJECT_UUID
// It needs the packages `nats` and `@msgpack/msgpack`, and a site that is running.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { inflateRawSync } from 'node:zlib';
import { decode } from '@msgpack/msgpack';
import { connect } from 'nats';

const [home, project] = process.argv.slice(2);
if (project === undefined) {
  console.error('usage: node read-events.mjs SITE_HOME PROJECT_UUID');
  process.exit(1);
}

/** The library drops a U+FEFF from the start of a long string. `raw` is the same value, with its strings as bytes. */
function keepMarks(value, raw) {
  if (typeof value === 'string') return Buffer.byteLength(value) < raw.length ? `\ufeff${value}` : value;
  if (typeof value !== 'object' || value === null || value instanceof Uint8Array) return value;
  for (const name in value) value[name] = keepMarks(value[name], raw[name]);
  return value;
}

const { url, token } = JSON.parse(readFileSync(join(home, 'nats/access.json'), 'utf8'));
const connection = await connect({ servers: url, token });
const { streams } = await connection.jetstreamManager();
const stream = `AEGIS_LOG_${project}`;
const { state } = await streams.info(stream);

// Asking for each message by number makes a hole an error. A consumer would skip it.
for (let seq = 1; seq <= state.last_seq; seq++) {
  const message = decode((await streams.getMessage(stream, { seq })).data);
  for (const stored of message.records ?? decode(inflateRawSync(message.deflated))) {
    const { n, time, actor, events, body } = keepMarks(decode(stored), decode(stored, { rawStrings: true }));
    // A record of more than 128 KB keeps its events in a blob, on the stream of packs.
    for (const event of events ?? [{ body }]) console.log(JSON.stringify({ record: n, time, actor, ...event }));
  }
}
await connection.close();
