// Tests the journal against a scripted stream, so that write conflicts and time-outs are deterministic.
import { randomUUID } from 'node:crypto';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { NatsError } from 'nats';
import { afterEach, expect, onTestFinished, test, vi } from 'vitest';
import { SITE_ACTOR, unsignedCommand } from '../../../events/log/envelope.js';
import { decodeMessage, decodeRecord, encodeMessage, recordHash } from '../../../events/log/record.js';
import { RULES_VERSION } from '../../../events/log/rules-version.js';
import { keyPairFromSeed } from '../../../events/signing.js';
import { siteMachine } from '../../../events/site/machine.js';
import { LogProjection } from '../../../projections/log-projection.js';
import { RowStore } from '../../../projections/store/store.js';
import { Journal } from './journal.js';

const LOG = '11111111-1111-4111-8111-111111111111';
const SITE = keyPairFromSeed(Buffer.alloc(32, 1)).publicKey;
const NO_BLOBS = { sizeOf: () => undefined, flush: async () => {}, catchUp: async () => {} };

const timeOut = () => new NatsError('TIMEOUT', 'TIMEOUT');
const signed = (command) => unsignedCommand({ log: LOG, id: randomUUID(), actor: SITE_ACTOR, command });
const register = (label: string) => signed({ type: 'RegisterProject', project: randomUUID(), label, by: 'site' });

/** One process's view of a JetStream stream: an append is stored only if the stream ends where it expects. */
class ScriptedStream {
  maxMessageBytes = 1024 * 1024;
  /** The behaviour of each upcoming append. A step receives a function that delivers the append to the server. */
  script = [];
  appends = 0;
  messages: Uint8Array[];

  constructor(messages) {
    this.messages = messages;
  }

  async state() {
    return { count: this.messages.length, last: this.messages.length };
  }

  async *read(first, last) {
    for (let seq = first; seq <= last; seq++) yield [seq, this.messages[seq - 1]];
  }

  async append(data, after) {
    this.appends++;
    const arrive = () => (after === this.messages.length ? this.messages.push(data) : undefined);
    const step = this.script.shift();
    return step ? step(arrive) : arrive();
  }
}

async function writerOn(messages) {
  const directory = mkdtempSync(join(tmpdir(), 'aegis-journal-'));
  const store = new RowStore(join(directory, 'rows'), Buffer.alloc(32));
  onTestFinished(async () => {
    await store.close();
    rmSync(directory, { recursive: true });
  });
  const stream = new ScriptedStream(messages);
  const projection = new LogProjection(siteMachine, store);
  const journal = new Journal(LOG, { stream, projection, content: NO_BLOBS });
  await journal.refresh();
  return { journal, stream, projection };
}

/** Two processes that write to one log, which holds its first record. */
async function twoWriters() {
  const messages = [];
  const ours = await writerOn(messages);
  await ours.journal.submit([signed({ type: 'CreateLog', log: LOG, site: SITE, rules: RULES_VERSION })]);
  ours.stream.appends = 0;
  return { ...ours, messages, other: (await writerOn(messages)).journal };
}

/** Returns the registered names, grouped by message. Also verifies the hash chain independently of the journal. */
function namesIn(messages) {
  const stored = messages.flatMap((message) => decodeMessage(message));
  for (let index = 1; index < stored.length; index++)
    expect(decodeRecord(stored[index])).toMatchObject({ n: index + 1, prev: recordHash(stored[index - 1]) });
  return messages.slice(1).map((message) => decodeMessage(message).map((each) => decodeRecord(each).events[0].label));
}

afterEach(() => vi.restoreAllMocks());

test('commands that wait while an append is in flight share the next message', async () => {
  const { journal, stream, messages } = await twoWriters();
  let waiting: Promise<unknown>;
  stream.script = [
    async (arrive) => {
      waiting = Promise.all([journal.submit([register('b')]), journal.submit([register('c')])]);
      await new Promise(setImmediate);
      expect(stream.appends).toBe(1);
      return arrive();
    },
  ];
  expect(await journal.submit([register('a')])).toEqual([{ ok: true, record: 2 }]);
  expect(await waiting).toEqual([[{ ok: true, record: 3 }], [{ ok: true, record: 4 }]]);
  expect(namesIn(messages)).toEqual([['a'], ['b', 'c']]);
});

test("after a clash, the command follows the other writer's record", async () => {
  const { journal, stream, messages, other } = await twoWriters();
  await other.submit([register('theirs')]);
  expect(await journal.submit([register('ours')])).toEqual([{ ok: true, record: 3 }]);
  expect(namesIn(messages)).toEqual([['theirs'], ['ours']]);
  expect(stream.appends).toBe(2);
});

test('after a clash, the command is decided again and may now be refused', async () => {
  const { journal, messages, other } = await twoWriters();
  await other.submit([register('same')]);
  expect(await journal.submit([register('first'), register('same'), register('never')])).toEqual([
    { ok: true, record: 3 },
    { ok: false, refusals: [{ code: 'taken', what: 'the name "same"' }] },
  ]);
  expect(namesIn(messages)).toEqual([['same'], ['first']]);
});

test('one command that reaches two writers is recorded once, and both give the same answer', async () => {
  const { journal, messages, other } = await twoWriters();
  const command = register('once');
  expect(await other.submit([command])).toEqual([{ ok: true, record: 2 }]);
  expect(await journal.submit([command])).toEqual([{ ok: true, record: 2 }]);
  expect(namesIn(messages)).toEqual([['once']]);
});

test('an append that timed out and was lost is made again', async () => {
  const { journal, stream, messages } = await twoWriters();
  stream.script = [() => Promise.reject(timeOut())];
  expect(await journal.submit([register('a')])).toEqual([{ ok: true, record: 2 }]);
  expect(namesIn(messages)).toEqual([['a']]);
  expect(stream.appends).toBe(2);
});

test('an append that timed out but was stored gets its first answer, and is not sent again', async () => {
  const { journal, stream, messages } = await twoWriters();
  stream.script = [
    (arrive) => {
      arrive();
      throw timeOut();
    },
  ];
  expect(await journal.submit([register('a'), register('b')])).toEqual([
    { ok: true, record: 2 },
    { ok: true, record: 3 },
  ]);
  expect(namesIn(messages)).toEqual([['a', 'b']]);
  expect(stream.appends).toBe(1);
});

test.each(['before', 'after'])('an append that timed out and arrives %s its retry is stored once', async (when) => {
  const { journal, stream, messages, projection } = await twoWriters();
  let arriveLate: () => unknown;
  stream.script = [
    (arrive) => {
      arriveLate = arrive;
      throw timeOut();
    },
    (arrive) => {
      if (when === 'before') arriveLate();
      const seq = arrive();
      if (when === 'after') arriveLate();
      return seq;
    },
  ];
  expect(await journal.submit([register('a')])).toEqual([{ ok: true, record: 2 }]);
  expect(namesIn(messages)).toEqual([['a']]);
  expect(projection.end.hash).toBe(recordHash(decodeMessage(messages[1])[0]));
});

test('a submission that spans messages goes on from where a clash stopped it', async () => {
  const { journal, stream, messages, other } = await twoWriters();
  stream.maxMessageBytes = 0;
  stream.script = [
    (arrive) => arrive(),
    async (arrive) => {
      await other.submit([register('theirs')]);
      return arrive();
    },
  ];
  const outcomes = await journal.submit([register('a'), register('b'), register('c')]);
  expect(outcomes.map(({ record }) => record)).toEqual([2, 4, 5]);
  expect(namesIn(messages)).toEqual([['a'], ['theirs'], ['b'], ['c']]);
});

test('after 45 seconds of time-outs it gives up, shows nothing as written, and takes the command later', async () => {
  const { journal, stream, messages, projection } = await twoWriters();
  let now = 0;
  vi.spyOn(performance, 'now').mockImplementation(() => now);
  const slowTimeOut = () => {
    now += 10_000;
    throw timeOut();
  };
  stream.script = Array(5).fill(slowTimeOut);
  const command = register('a');
  await expect(journal.submit([command])).rejects.toMatchObject({
    message: 'the log could not be written: it did not answer in time',
    hints: [expect.stringContaining('see whether the command took effect')],
  });
  expect(stream.appends).toBe(5);
  expect(projection.end.n).toBe(1);
  expect(await journal.submit([command])).toEqual([{ ok: true, record: 2 }]);
  expect(namesIn(messages)).toEqual([['a']]);
});

test('a failure that is no time-out is reported at once', async () => {
  const { journal, stream, projection } = await twoWriters();
  stream.script = [() => Promise.reject(new Error('insufficient storage'))];
  await expect(journal.submit([register('a')])).rejects.toThrow('could not be written: insufficient storage');
  expect(stream.appends).toBe(1);
  expect(projection.end.n).toBe(1);
});

test.each([
  ['record 2 is missing', async () => undefined],
  ['record 2 cannot be read', async () => Buffer.from('not a message')],
  ['record 2 is missing: record 1 stands in its place', (first) => encodeMessage(decodeMessage(first))],
])('a clash with a damaged log stops all writing: %s', async (fault, damage) => {
  const { journal, stream, messages } = await twoWriters();
  messages.push(await damage(messages[0]));
  await expect(journal.submit([register('a')])).rejects.toThrow(`the log is damaged: ${fault}`);
  await expect(journal.submit([register('b')])).rejects.toThrow(`the log is damaged: ${fault}`);
  expect(stream.appends).toBe(1);
});

test('a log that has become shorter is not written to', async () => {
  const { journal, messages } = await twoWriters();
  await journal.submit([register('a')]);
  messages.pop();
  await expect(journal.submit([register('b')])).rejects.toThrow('the log is shorter than it was');
  expect(messages).toHaveLength(1);
});

test('a copy that clashes with another writer says so, and applies nothing', async () => {
  const { journal, messages, other, projection } = await twoWriters();
  await other.submit([register('a')]);
  const judge = { check: async (_, record) => record, settle: async () => {} };
  const checks = { judge, recordError: (_, fault) => new Error(fault), confirm() {} };
  expect(await journal.copy([{ records: decodeMessage(messages[1]) }], checks)).toBe(false);
  expect(projection.end.n).toBe(1);
  expect(namesIn(messages)).toEqual([['a']]);
});
