// Where the streams of logs end, without reading them.
import type { StreamInfo } from 'nats';
import type { Broker, Stream, StreamState } from './stream.js';

export interface StreamEnd extends StreamState {
  /** When the last message was stored. It tells a restored stream from another of the same length. */
  readonly time: string;
}

const endIn = ({ state }: StreamInfo): StreamEnd => ({
  count: state.messages,
  last: state.last_seq,
  time: state.last_ts,
});

export const endOf = async ({ manager, requests }: Broker, stream: Stream): Promise<StreamEnd> =>
  endIn(await requests.once(() => manager.streams.info(stream.name)));

/** By the stream's name. It takes one request for every 256 logs, and omits a stream that has no leader. */
export function endsOfLogs({ manager, requests }: Broker): Promise<Map<string, StreamEnd>> {
  return requests.once(async () => {
    const ends = new Map<string, StreamEnd>();
    for await (const info of manager.streams.list('aegis.log.*')) ends.set(info.config.name, endIn(info));
    return ends;
  });
}
