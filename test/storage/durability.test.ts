// A NATS server that acknowledges a write before it is on disk.
import { once } from 'node:events';
import { createServer } from 'node:net';
import { expect, onTestFinished, test } from 'vitest';
import { startNats } from '../support/nats.js';
import { TestSite } from '../support/site.js';

const SYNCED = 'sync_interval: always';

const showing = (report: string) => `system_account: SYS
  accounts {
    SYS { exports: [{ service: "$SYS.REQ.SERVER.PING.${report}", response_type: stream }] }
    SITE {
      jetstream: enabled
      users: [{ user: site, password: secret }]
      imports: [{ service: { account: SYS, subject: "$SYS.REQ.SERVER.PING.${report}" } }]
    }
  }`;

test('is refused where it shows its settings, and the running site stays', async () => {
  const site = new TestSite();
  const before = await site.json('aegis site start; aegis site status');
  for (const report of ['JSZ', 'VARZ']) {
    const { address } = await startNats(site, { more: showing(report) });
    const url = `site:secret@${address}`;
    for (const command of [`aegis site start --nats ${url}`, `AEGIS_PATH=new AEGIS_NATS=${url} aegis site status`])
      expect(await site.refused(command)).toMatch(/before it is on disk.*sync_interval: always/s);
  }
  expect(await site.json('aegis site status')).toEqual(before);
});

test('is refused where its version cannot sync', async () => {
  const old = createServer((socket) => {
    socket.write('INFO {"server_id":"old","version":"2.9.10","max_payload":1048576,"headers":true}\r\n');
    socket.on('data', (data) => data.includes('PING') && socket.write('PONG\r\n')).on('error', () => {});
  });
  await once(old.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void old.close());
  expect(await new TestSite().refused(`aegis site start --nats 127.0.0.1:${old.address().port}`)).toContain('2.9.10');
});

test('doctor says whether a server syncs, or that it cannot tell', async () => {
  const restricted =
    'authorization { users: [{ user: site, password: secret, permissions: { publish: { deny: "$SYS.>" } } }] }';
  for (const [options, verdict] of [
    [{ jetstream: SYNCED, more: showing('JSZ') }, /^ok +NATS +each server syncs/m],
    [{}, /^\? +NATS +cannot tell/m],
    [{ more: restricted }, /^\? +NATS +cannot tell/m],
  ] as const) {
    const site = new TestSite();
    const { address } = await startNats(site, options);
    expect(await site.sh(`aegis site start --nats site:secret@${address}; aegis doctor; aegis site stop`)).toMatch(
      verdict,
    );
  }
});
