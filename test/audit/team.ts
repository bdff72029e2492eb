// Three people on a running site, who act through the client: ann develops, bo reviews and cy integrates.
import { sha256 } from '../../events/hash.js';
import { DEFAULT_SETTINGS } from '../../events/model/defaults.js';
import { TRUNK } from '../../events/model/types.js';
import { connect } from '../../services/client/connect.js';
import { createProject } from '../../services/client/create-project.js';
import { Project, uploadOf } from '../../services/client/project.js';
import { Home } from '../../services/platform/home.js';
import { stepsFor, type Work } from './steps.js';

const connectAs = (home: string, user: string) =>
  connect({ env: { AEGIS_USER: user }, home: new Home(home), say() {} });

export async function projectAs(home: string, name: string, user: string) {
  const connection = await connectAs(home, user);
  return new Project(connection, await connection.call('resolve', { name }));
}

export async function newTeam(home: string, name: string, settings = {}) {
  const details = {};
  const ann = await createProject(await connectAs(home, 'ann'), {
    name,
    settings: { ...DEFAULT_SETTINGS, ...settings },
    details,
    everyRole: true,
  });
  const bo = await projectAs(home, name, 'bo');
  const cy = await projectAs(home, name, 'cy');
  const grant = (who, role) => ({ type: 'SetRole', branch: TRUNK, account: who.me.id, role, held: true });
  await ann.act('grant roles', [grant(bo, 'reviewer'), grant(cy, 'integrator')]);

  async function upload(works: Work[]) {
    await ann.refresh();
    const baseline = new Map((await ann.query('files', { root: ann.branch.root })).map((file) => [file.path, file]));
    const files = works.flatMap(({ files }) => Object.entries(files)).filter(([, bytes]) => bytes !== null);
    await ann.upload(files.map(([path, bytes]) => uploadOf(Buffer.from(bytes), baseline.get(path)?.blob)));
    return baseline;
  }

  /** Takes changes, which must touch different files, to the end of development. */
  async function develop(...works: Work[]) {
    const baseline = await upload(works);
    const all = works.map((work) => stepsFor(work, baseline, (words) => ann.text(words)));
    await ann.act(
      'develop',
      all.flatMap((steps) => [...steps.begin, ...steps.evidence, steps.end]),
    );
    return all;
  }

  async function complete(...works: Work[]) {
    const all = await develop(...works);
    await bo.act(
      'review',
      all.map((steps) => steps.review),
    );
    await cy.act(
      'integrate',
      all.flatMap((steps) => steps.integrate),
    );
    return all;
  }

  /** Imports changes, which must touch different files. */
  async function adopt(...works: Work[]) {
    await upload(works);
    const commands = works.map(({ brief, files }) => ({
      type: 'ImportChange',
      branch: TRUNK,
      uuid: crypto.randomUUID(),
      cause: 'internal_enhancement',
      brief: ann.text(brief),
      description: ann.text(brief),
      attributes: null,
      author: null,
      past: [{ what: 'develop_end', time: Date.now(), name: ann.text('Ann', Buffer.alloc(16)) }],
      files: Object.entries(files).map(([path, bytes]) => ({ path, mode: 'plain', blob: bytes && sha256(bytes) })),
    }));
    const submission = ann.signer.submission(commands, { signed: false });
    await ann.act('import', { type: 'BeginImport' });
    const last = (await ann.send(submission)).at(-1);
    if (!last.ok) throw await ann.refusal('import', last.refusals);
    await ann.act('import', { type: 'EndImport' });
  }

  return { ann, bo, cy, develop, complete, adopt };
}
