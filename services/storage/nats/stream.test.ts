import { NatsError } from 'nats';
import { afterEach, expect, test, vi } from 'vitest';
import { Requests } from './requests.js';
import { Stream } from './stream.js';

const noPeers = Object.assign(new NatsError('no suitable peers for placement', '400'), {
  api_error: { code: 400, err_code: 10005 },
});

function streamOn(add) {
  const requests = new Requests({ status: async function* () {} });
  return new Stream({ manager: { streams: { add } }, requests, replicas: 3 }, 'log', 'id');
}

afterEach(() => vi.restoreAllMocks());

test('creating a stream waits for a cluster that is still forming', async () => {
  const add = vi.fn().mockRejectedValueOnce(noPeers).mockResolvedValue({});
  await streamOn(add).create();
  expect(add).toHaveBeenCalledTimes(2);
});

test('it gives up on a cluster that stays too small', async () => {
  vi.spyOn(performance, 'now').mockReturnValueOnce(0).mockReturnValue(60_000);
  await expect(streamOn(vi.fn().mockRejectedValue(noPeers)).create()).rejects.toThrow('no room for 3 replicas');
});
