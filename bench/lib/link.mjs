// A slow network on loopback, which counts the round trips that are waited for one after another.
import { connect, createServer } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { listening } from './harness.mjs';

/**
 * Delays each byte by half a round trip, and a new connection by the whole one that TCP's handshake would take.
 * `trips` is the longest chain of waits so far: what a client sends is one trip later than anything it has received.
 */
export async function slowLink(target, roundTripMs) {
  const link = { port: 0, roundTripMs, trips: 0 };
  const server = createServer((near) => {
    const far = connect(target, '127.0.0.1');
    const openAt = performance.now() + link.roundTripMs;
    const opened = link.trips + 1;
    let asked = opened;
    const carry = (from, to, stamp, arrive) => {
      let queue = Promise.resolve();
      const later = (act) => {
        const due = Math.max(performance.now(), openAt) + link.roundTripMs / 2;
        queue = queue.then(() => due > performance.now() && sleep(due - performance.now())).then(act);
      };
      from.setNoDelay().on('error', () => to.destroy());
      from.on('close', () => later(() => to.destroy()));
      from.on('data', (data) => {
        const trip = stamp();
        later(() => {
          if (!to.destroyed) arrive(trip);
          to.write(data);
        });
      });
    };
    carry(
      near,
      far,
      () => Math.max(link.trips, opened) + 1,
      (trip) => (asked = trip),
    );
    carry(
      far,
      near,
      () => asked,
      (trip) => (link.trips = Math.max(link.trips, trip)),
    );
  });
  link.port = await listening(server);
  return link;
}
