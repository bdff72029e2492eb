// Three people on a running site, who act through the client: ann develops, bo reviews and cy integrates.
import { DEFAULT_SETTINGS } from '../../events/model/defaults.js';
import { TRUNK } from '../../events/model/types.js';
import { connect } from '../../services/client/connect.js';
import { createProject } from '../../services/client/create-project.js';
import { Project, uploadOf } from '../../services/client/project.js';
import { Home } from '../../services/home/home.js';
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
  const [bo, cy] = [await projectAs(home, name, 'bo'), await projectAs(home, name, 'cy')];
  const grant = (who, role) => ({ type: 'SetRole', branch: TRUNK, account: who.me.id, role, held: true });
  await ann.act('grant roles', [grant(bo, 'reviewer'), grant(cy, 'integrator')]);

  /** Takes changes, which must touch different files, to the end of development. */
  async function develop(...works: Work[]) {
    await ann.refresh();
    const baseline = new Map((await ann.query('files', { root: ann.branch.root })).map((file) => [file.path, file]));
    const files = works.flatMap(({ files }) => Object.entries(files)).filter(([, bytes]) => bytes !== null);
    await ann.upload(files.map(([path, bytes]) => uploadOf(Buffer.from(bytes), baseline.get(path)?.blob)));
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

  return { ann, bo, cy, develop, complete };
}
