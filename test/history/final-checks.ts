// What must hold of a history once it has been driven. Each check notes its faults with the driver.
import { createHash } from 'node:crypto';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { EMPTY_BLOB } from '../../events/hash.js';
import { readFrames } from '../../protocols/api/frames.js';
import { collect } from '../../protocols/collect.js';
import { projectRoot } from '../support/shared.js';
import { answersOf, difference } from './answers.js';
import { PROJECT } from './driver.js';
import { DrivenSite } from './site.js';

const INDEPENDENT_VERIFIER = join(projectRoot, 'docs/examples/verify-bundle.mjs');

/** The model knows files by their hashes. This reads their bytes. */
async function checkContents(driver) {
  const { model, site, project } = driver;
  const wanted = [...model.branches.keys()].flatMap((branch) => [...model.baseline(branch).values()]);
  const hashes = [...new Set(wanted)].filter((blob) => !model.erased.has(blob) && blob !== EMPTY_BLOB).sort();
  const frames = await site.owner.request(`/v1/projects/${project}/blobs/fetch`, { hashes });
  const found = [];
  for await (const { body } of readFrames(Readable.from([frames])))
    found.push(createHash('sha256').update(await collect(body)));
  driver.fault('model', difference(hashes, found.map((hash) => hash.digest('hex')).sort(), 'contents'));
}

/** Gives the records that the audit excused. */
export async function checkAudit(driver) {
  const { status, stdout, stderr } = await driver.site.try(`aegis audit verify -p ${PROJECT} --json`);
  if (status !== 0) driver.fault('audit', stderr);
  return status === 0 ? (JSON.parse(stdout).excused ?? []) : [];
}

async function checkBundle({ site }) {
  await site.sh(`aegis audit bundle -p ${PROJECT} -o bundle; node "$VERIFIER" bundle`, {
    env: { VERIFIER: INDEPENDENT_VERIFIER },
  });
}

async function checkMirror(driver) {
  const { site, project, reader, model, rules } = driver;
  const mirror = new DrivenSite(site.programs);
  try {
    // The first release let any peer be a mirror, and has no option for it.
    const options = `--peer -p ${PROJECT} ${rules >= 2 ? '--mirror' : ''}`;
    const [{ staff }] = await reader.query('branches');
    const inviting = site.sh(`aegis site invite ${options}`, { user: staff.administrator[0] });
    const [invitation] = await Promise.all([inviting, mirror.start('--name mirror')]);
    await mirror.sh(`aegis peer add ${invitation.trim()} --mirror; aegis peer sync -p ${PROJECT}`);
    const copy = mirror.reader(project);
    const whole = async (from) => [(await from.view('log')).size, await answersOf(from, model.deltaNames)];
    driver.fault('mirror', difference(...(await Promise.all([whole(reader), whole(copy)]))));
  } finally {
    await mirror.dispose();
  }
}

/** Gives the records that the audit excused. */
export async function checkHistory(driver) {
  await driver.attempt('model', () => driver.checkModel().then(() => checkContents(driver)));
  const excused = await checkAudit(driver);
  await driver.attempt('bundle', () => checkBundle(driver));
  await driver.attempt('mirror', () => checkMirror(driver));
  return excused;
}
