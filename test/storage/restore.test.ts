// A restore is whole or not at all, and lets nobody back in who was shut out after the backup.
import { spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { connect } from 'nats';
import { describe, expect, test } from 'vitest';
import { EVENTUALLY, Peer } from '../replication/sites.js';
import { chance } from '../support/chance.js';
import { startNats } from '../support/nats.js';

const works = async (user: Peer) => (await user.try('aegis list changes -p p')).status === 0;

describe('who gets in after a restore', () => {
  async function backedUpTeam() {
    const site = await Peer.start('berlin');
    await site.create();
    const users = {};
    for (const name of ['kept', 'revoked', 'removed', 'dismissed']) {
      users[name] = await site.remoteUser(name);
      await site.grant(name, 'developer');
    }
    const peer = await Peer.start('tokyo');
    await peer.follow(site);
    const [{ blob }] = (await site.commit({ leak: 'a password\n' })).files;
    const { invitation, id } = await site.json('aegis site invite --user late');
    await site.sh('aegis site backup saved');
    await site.sh(`aegis key revoke --user revoked; aegis remove-user removed; aegis remove-developer dismissed -p p
      aegis site invitations --withdraw ${id}; aegis peer remove tokyo -p p; aegis erase ${blob} -p p --reason leaked`);
    const admitted = async () => {
      const names = [];
      for (const [name, user] of Object.entries(users)) if (await works(user)) names.push(name);
      if ((await peer.try('aegis peer sync -p p')).status === 0) names.push('peer');
      if ((await new Peer().try(`aegis login ${invitation}`)).status === 0) names.push('late');
      return names;
    };
    return { site, blob, admitted };
  }

  test('over the same home, what was taken away since stays so, however often it is restored', async () => {
    const { site, blob, admitted } = await backedUpTeam();
    for (let round = 0; round < 2; round++) {
      await site.sh('aegis site restore saved; aegis audit verify -p p');
      expect(await admitted()).toEqual(['kept']);
      expect(await (await site.project()).sizes([blob])).toEqual([null]);
    }
  });

  test('the restore says what it took away again, and whose keys it lacks', async () => {
    const { site } = await backedUpTeam();
    await site.remoteUser('newcomer');
    const { stderr } = await site.try('aegis site restore saved');
    expect(stderr).toContain(
      'taken away again: 2 keys, 1 user, 1 link, 1 invitation, 2 roles, 1 trusted site, 1 erased blob',
    );
    expect(stderr).toContain('lacks the newer keys of newcomer.');
  });

  test('over an old disk that has been used since, nobody does', async () => {
    const site = await Peer.start('berlin');
    await site.create();
    const eve = await site.remoteUser('eve');
    await site.grant('eve', 'developer');
    await site.sh(`aegis site stop; cp -a site snapshot; aegis site start; aegis new-developer zed -p p
      aegis site backup saved; aegis remove-user eve; aegis site stop; rm -r site; mv snapshot site
      aegis site start; aegis new-developer one two three -p p; aegis site restore saved`);
    expect(await works(eve)).toBe(false);
    await site.sh('aegis key confirm --user eve');
    expect(await works(eve)).toBe(true);
  });

  test("over another site's home it says so, and the way back works", async () => {
    const [site, other] = await Promise.all([Peer.start('berlin'), Peer.start('tokyo')]);
    await other.create('theirs');
    await site.sh(`aegis site backup ${other.root}/saved; aegis site stop`);
    expect((await other.try('aegis site restore saved')).stderr).toContain('held another site, "tokyo"');
    await other.sh(`aegis site stop; cd site
      for entry in replaced-*/*; do rm -rf "$(basename "$entry")"; mv "$entry" .; done`);
    expect(await other.sh('aegis audit verify -p theirs >/dev/null; aegis list projects --terse')).toBe('theirs\n');
  });

  test('in an empty home nobody does, until the owner says so', async () => {
    const { site, admitted } = await backedUpTeam();
    await site.sh('aegis site stop; rm -r site');
    expect((await site.try('aegis site restore saved')).stderr).toContain('aegis key confirm');
    expect(await admitted()).toEqual([]);
    // A second restore finds an old state, but one that never knew either.
    await site.sh('aegis site restore saved; aegis key confirm --user kept');
    expect(await admitted()).toEqual(['kept']);
    await site.sh('aegis peer resume -p p');
    expect(await admitted()).toEqual(['kept', 'peer']);
  });
});

describe('an interrupted restore', () => {
  async function namesAt(site: Peer) {
    await site.sh('aegis site start');
    return Object.keys(await site.files()).join();
  }

  const BACKED_UP = 'f0,f1,f2,f3';

  /** Contents that do not compress, so that the copying takes a while. */
  async function backedUp() {
    const site = await Peer.start('berlin');
    await site.create();
    for (const name of BACKED_UP.split(',')) await site.commit({ [name]: randomBytes(1_500_000) });
    await site.sh('aegis site backup saved');
    return site;
  }

  /** Signals the command and its NATS server, as a terminal would. Says whether it had finished by then. */
  async function interrupt(site: Peer, afterMs: number, signal: string) {
    const options = { env: site.env, cwd: site.root, detached: true, stdio: 'ignore' };
    const command = spawn('aegis', ['site', 'restore', 'saved'], options);
    const ended = once(command, 'exit');
    if ((await Promise.race([ended, sleep(afterMs)])) === undefined) process.kill(-command.pid, signal);
    return (await ended)[0] === 0;
  }

  test('leaves the old site or the restored one', async () => {
    const site = await backedUp();
    const pick = chance(1);
    await site.commit({ later: 'x\n' });
    // Ever later, until it gets through, so that every stage is hit on a machine of any speed.
    for (let afterMs = 300; !(await interrupt(site, afterMs, ['SIGINT', 'SIGKILL'][pick(2)])); ) {
      expect([`${BACKED_UP},later`, BACKED_UP]).toContain(await namesAt(site));
      await site.sh('aegis audit verify -p p');
      afterMs *= 1.1 + pick(25) / 100;
    }
    expect(await namesAt(site)).toBe(BACKED_UP);
  });

  test('into a shared NATS server is served by no process until it has been run again', async () => {
    const other = await backedUp();
    const site = new Peer();
    const { id } = await other.project();
    await other.sh('aegis site stop; rm -r site/nats site/projections site/checkpoints');
    const { address } = await startNats(site, { jetstream: 'sync_interval: always' });
    const args = ['site', 'restore', `${other.root}/saved`, '--nats', address];
    const command = spawn('aegis', args, { env: site.env, stdio: 'ignore' });
    const connection = await connect({ servers: address });
    const { streams } = await connection.jetstreamManager();
    const packs = async () => (await streams.info(`AEGIS_PACKS_${id}`)).state.messages;
    await expect.poll(packs, { ...EVENTUALLY, interval: 2 }).toBeGreaterThan(0);
    command.kill('SIGKILL');
    await Promise.all([once(command, 'exit'), connection.close()]);

    expect(await other.refused(`aegis site start --nats ${address}`)).toContain(
      'restore into this NATS server is unfinished',
    );
    await site.sh(`aegis ${args.join(' ')}; aegis audit verify -p p`);
    expect(await namesAt(site)).toBe(BACKED_UP);
    await site.sh('aegis site stop');
  });

  test('by a full disk changes nothing, and says so', async () => {
    const site = await backedUp();
    await site.commit({ later: 'x\n' });
    await site.sh('aegis site stop');
    expect(await site.refused("trap '' XFSZ; ulimit -f 2000; aegis site restore saved")).toContain(
      'nothing was restored',
    );
    expect(await namesAt(site)).toBe(`${BACKED_UP},later`);
  });
});
