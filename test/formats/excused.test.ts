// The first release stored some records that its own audit refuses. Those histories are honest, so they pass.
import { join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { projectRoot } from '../support/shared.js';
import type { TestSite } from '../support/site.js';
import { Fixture } from './fixture.js';

const fixture = new Fixture('faulty');
const OUTSIDE_VERIFIER = join(projectRoot, 'docs/examples/verify-bundle.mjs');
const longKey = (record: number) => ({ record, excuse: 'long-key' });
const halfPair = (record: number) => ({ record, excuse: 'half-pair' });

/** By machine and project. make/faulty.sh says what each did. */
const EXCUSED = {
  site: {
    'long-path': [longKey(51)],
    'long-name-again': [longKey(23)],
    'long-name-taken': [longKey(23)],
    'long-name-moved': [],
    'half-pair-name': [halfPair(23)],
    'half-pair-architecture': [halfPair(24)],
    'half-pair-attribute': [halfPair(25)],
    'marked-name': [],
    'marked-path': [],
  },
  stranded: { 'half-pair-integrated': [25, 31, 32, 33, 35].map(halfPair) },
};

describe.each(Object.entries(EXCUSED))('the machine "%s"', (machine, projects) => {
  let site: TestSite;
  let mirror: TestSite;

  beforeAll(async () => {
    site = fixture.unpack(machine);
    mirror = fixture.blank();
    await site.sh('aegis site start');
  });

  const verify = (at: TestSite, name: string, source = `-p ${name}`) =>
    at.json(`aegis audit verify ${source} --checkpoint $FIXTURE/${name}.checkpoint`);

  test.each(Object.entries(projects))('%s verifies, goes on, and is mirrored', async (name, excused) => {
    const holds = { ok: true, excused };
    const refusedAt = /record (\d+)/.exec(fixture.json('verdicts.json')[name].output)?.[1];
    if (excused.length > 0) expect(Number(refusedAt)).toBe(excused[0].record);
    expect(await verify(mirror, name, `--bundle $FIXTURE/${name}.bundle`)).toMatchObject({ ...holds, rulesVersion: 1 });

    await mirror.sh(`node ${OUTSIDE_VERIFIER} $FIXTURE/${name}.bundle`);

    await site.sh(`aegis checkout -p ${name} ${name}.new; cd ${name}.new
      aegis start More; echo more >>notes; aefinish --no-new-test x`);
    const invitation = (await site.sh(`aegis site invite --peer --mirror -p ${name}`)).trim();
    await mirror.sh(`aegis peer add ${invitation} --mirror; aegis peer sync -p ${name}`);
    for (const at of [site, mirror]) expect(await verify(at, name)).toMatchObject({ ...holds, rulesVersion: 2 });

    const { exceptions } = await site.json(`aegis audit report -p ${name}`);
    const listed = exceptions.filter(({ kind }) => kind === 'excused').map(({ record }) => record);
    expect(listed).toEqual(excused.map(({ record }) => record));
  });

  test('it rebuilds, and its backup restores', async () => {
    const restored = fixture.blank({ FORWARDED_PORTS: '' });
    await site.sh('aegis site rebuild; aegis site stop');
    await restored.sh(`aegis site restore $FIXTURE/${machine}.backup`);
    for (const [name, excused] of Object.entries(projects))
      for (const at of [site, restored]) expect(await verify(at, name)).toMatchObject({ ok: true, excused });
    await restored.sh('aegis site stop');
  });
});
