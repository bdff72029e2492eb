// Real sites for replication tests. Changes go through the API's gates without a work area, which keeps the tests short.

import { randomUUID } from 'node:crypto';
import { EMPTY_BLOB } from '../../events/hash.js';
import { originOf } from '../../events/history/revision.js';
import { DEFAULT_SETTINGS } from '../../events/model/defaults.js';
import { TRUNK } from '../../events/model/types.js';
import { connect } from '../../services/client/connect.js';
import { createProject } from '../../services/client/create-project.js';
import { Project, uploadOf } from '../../services/client/project.js';
import { Home } from '../../services/platform/home.js';
import { TestSite } from '../support/site.js';

const SETTINGS = {
  ...DEFAULT_SETTINGS,
  developerMayReview: true,
  developerMayIntegrate: true,
  reviewerMayIntegrate: true,
  defaultTestExemption: true,
};

const CONFIG = { 'aegis.conf': 'build_command = "test ! -e broken || { echo it is broken; exit 1; }";\n' };

export class Peer extends TestSite {
  static async start(name: string, options = '', env = {}) {
    const site = new Peer();
    Object.assign(site.env, env);
    await site.sh(`aegis site start --name ${name} ${options}`);
    return site;
  }

  connection() {
    return connect({ env: this.env, home: new Home(this.home), say: () => {} });
  }

  async create(name = 'p', details = {}) {
    await createProject(await this.connection(), { name, settings: SETTINGS, details, everyRole: true });
    await this.commit(CONFIG, { project: name });
  }

  async project(name = 'p') {
    const connection = await this.connection();
    return new Project(connection, await connection.call('resolve', { name }));
  }

  /** A person on another machine, logged in here. */
  async remoteUser(name: string, options = '') {
    const user = new Peer();
    Object.assign(user.env, { AEGIS_USER: name, AEGIS_SERVER: (await this.json('aegis site status')).url });
    await user.sh(`aegis login ${await this.sh(`aegis site invite --user ${name} ${options}`)}`);
    return user;
  }

  async grant(name: string, ...roles: string[]) {
    const project = await this.project();
    const [{ id: account }] = await project.connection.call('accounts', { names: [name], create: true });
    const commands = roles.map((role) => ({ type: 'SetRole', branch: TRUNK, account, role, held: true }));
    await project.act('grant', commands);
  }

  invite(options = '--trust') {
    return this.sh(`aegis site invite --peer -p p ${options}`).then((word) => word.trim());
  }

  /** This site dials the other. */
  async follow(other: Peer, options = '--trust') {
    await this.sh(`aegis peer add ${await other.invite(options)} ${options}`);
  }

  /** Takes a change as far as review. Null removes a file. */
  async develop(files, { project: name = 'p', attributes = [], ...more } = {}) {
    const project = await this.project(name);
    const change = randomUUID();
    const old = new Map((await project.query('files', { root: project.branch.root })).map((file) => [file.path, file]));
    const uploads = [];
    const put = Object.entries(files).map(([path, text]) => {
      const was = old.get(path);
      const upload = text === null ? undefined : uploadOf(Buffer.from(text), was?.blob);
      if (upload) uploads.push(upload);
      return {
        file: was?.file ?? null,
        path,
        mode: 'plain',
        attributes,
        blob: upload?.hash ?? null,
        usage: path === 'aegis.conf' ? 'config' : 'source',
        origin: was ? originOf(was) : null,
        action: text === null ? 'remove' : was ? 'modify' : 'create',
      };
    });
    await project.upload(uploads);
    const brief = project.text(`Write ${Object.keys(files)}`);
    const texts = { brief, description: brief, attributes: null, author: null, cause: 'internal_improvement' };
    await project.act('begin', [
      { type: 'CreateChange', id: change, branch: project.branch.id, ...texts, ...more },
      { type: 'BeginDevelop', change, directory: brief },
      { type: 'EditFiles', change, put, drop: [] },
    ]);
    const view = await project.change(change);
    await project.act('end', [built(view, view.tree), { type: 'EndDevelop', change, digest: view.digest }]);
    return { project, view };
  }

  async commit(files, options = {}) {
    const { project, view } = await this.develop(files, options);
    const { id: change, digest, tree } = view;
    await project.act('complete', [
      { type: 'PassReview', change, digest },
      { type: 'BeginIntegrate', change },
      built(view, tree),
      { type: 'PassIntegrate', change, tree },
    ]);
    return view;
  }

  async tree(name = 'p') {
    return (await this.project(name)).branch.tree;
  }

  async files(name = 'p') {
    const project = await this.project(name);
    const files = (await project.query('files', { root: project.branch.root })).filter(
      ({ usage }) => usage !== 'config',
    );
    const blobs = await project.readAll(files.map(({ blob }) => blob));
    return Object.fromEntries(files.map(({ path, blob }) => [path, blobs.get(blob)?.toString()]));
  }

  async peers() {
    const project = await this.project();
    return project.connection.call('peers', { project: project.id, sync: false });
  }
}

const built = ({ id, content }, tree) => ({
  type: 'RecordBuild',
  change: id,
  content,
  tree,
  architecture: 'unspecified',
  passed: true,
  output: EMPTY_BLOB,
});

/** Two sites that trust each other and hold the project p. The second dials the first. */
export async function pair(env = {}) {
  const [a, b] = await Promise.all([Peer.start('a', '', env), Peer.start('b', '', env)]);
  await a.create();
  await b.follow(a);
  await b.sh('aegis peer sync -p p');
  return [a, b];
}

/** The limit only catches a hang. */
export const EVENTUALLY = { timeout: 60_000, interval: 50 };
