// What each released format version stored still opens, whole. The keys in these fixtures guard nothing.
import { readdirSync, readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { describe, expect, test } from 'vitest';
import { RULES_VERSION } from '../../events/log/rules-version.js';
import { TestSite } from '../support/site.js';

const here = fileURLToPath(new URL('../fixtures/', import.meta.url));
const versions = readdirSync(here).filter((name) => /^v\d+$/.test(name));

test('each version before the present one has a fixture', () => {
  for (let version = 1; version < RULES_VERSION; version++) expect(versions).toContain(`v${version}`);
});

describe.each(versions)('format %s', (version) => {
  const stored = (name: string) => readFileSync(`${here}${version}/${name}`, 'utf8');
  const newSite = () => {
    const site = new TestSite();
    Object.assign(site.env, { AEGIS_USER: 'developer', AEGIS_PROJECT: 'tally', FIXTURE: here + version });
    return site;
  };
  const unpacked = newSite();
  const restored = newSite();
  const auditor = newSite();

  async function expectWhole(site: TestSite) {
    expect(await site.json('aegis list changes')).toMatchObject(JSON.parse(stored('changes.json')));
    await site.sh(`aegis audit verify --checkpoint $FIXTURE/checkpoint
      rm -rf baseline; aegis checkout baseline; cd baseline; sha256sum -c $FIXTURE/baseline.sha256; test -L link`);
  }

  test('the bundle verifies with no site', async () => {
    const verified = await auditor.sh(
      'aegis audit verify --bundle $FIXTURE/tally.bundle --checkpoint $FIXTURE/checkpoint',
    );
    expect(verified).toMatch(/history holds.*Leaked/s);
    expect(await auditor.sh('aegis audit log --json --bundle $FIXTURE/tally.bundle | wc -l')).toBe(
      stored('event-count'),
    );
  });

  test('the site opens, rebuilds to the same answers, and finishes its open change', async () => {
    await unpacked.sh('mkdir -m 700 site; tar -xzf $FIXTURE/site.tar.gz --no-same-owner -C site');
    await expectWhole(unpacked);
    await unpacked.sh('aegis site rebuild');
    await expectWhole(unpacked);
    const open = JSON.parse(stored('changes.json')).find(({ brief }) => brief === 'Unfinished');
    await unpacked.sh(
      `cd baseline; aegis switch ${open.number}; aefinish --no-new-test 'Only data'; aegis audit verify`,
    );
    expect(await unpacked.sh('aegis -cp -independent -o - added')).toBe('added\nmore\n');
  });

  test('the backup restores', async () => {
    await restored.sh('aegis site restore $FIXTURE/site.backup');
    await expectWhole(restored);
  });
});
