// Unpacks what the scripts in make/ stored, into scratch directories. The keys in these fixtures guard nothing.
import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import {
  cpSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  renameSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { brotliDecompressSync } from 'node:zlib';
import { projectRoot } from '../support/shared.js';
import { TestSite } from '../support/site.js';

const FIXTURES = join(projectRoot, 'test/fixtures');
const CLOCK = join(projectRoot, 'test/soak/clock.cjs');
const PORT_FORWARD = join(projectRoot, 'test/formats/forward-ports.cjs');
/** Where each machine's directory was when the fixture was made. */
const MADE_IN = '/tmp/aegis-fixture';
const HOUR_MS = 60 * 60 * 1000;

const readJson = (path: string) => JSON.parse(readFileSync(path, 'utf8'));

function editJson(path: string, fields: object) {
  writeFileSync(path, `${JSON.stringify({ ...readJson(path), ...fields })}\n`);
}

/** The released versions that have a fixture of this name. */
export const versionsWith = (name: string) =>
  readdirSync(FIXTURES).filter((version) => existsSync(join(FIXTURES, version, name)));

/** A home knows a work area by the hash of its path. Only that name and the path change, and the rest is as stored. */
function relocateAreas(site: TestSite, oldRoot: string) {
  const areas = join(site.home, 'areas');
  for (const name of existsSync(areas) ? readdirSync(areas) : []) {
    const file = join(areas, name, 'area.json');
    const directory = readJson(file).directory.replace(oldRoot, site.root);
    editJson(file, { directory });
    const newName = createHash('sha256').update(directory).digest('hex').slice(0, 32);
    renameSync(join(areas, name), join(areas, newName));
  }
}

/**
 * One copy of a fixture, whose machines reach each other and no other copy. Each is disposed of as any TestSite is.
 * Their commands run as `developer`, and $FIXTURE is the directory that holds the fixture's other files.
 */
export class Fixture {
  readonly directory: string;
  readonly manifest: { made: number; ports: Record<string, number> };
  readonly #forwards: string;
  readonly #env: Record<string, string>;

  /** With `rewindClock`, the machines' clock starts an hour after the making, so that invitations have not expired. */
  constructor(name: string, { version = 'v1', rewindClock = false } = {}) {
    const scratch = new TestSite();
    this.directory = join(scratch.root, 'fixture');
    cpSync(join(FIXTURES, version, name), this.directory, { recursive: true });
    const input = brotliDecompressSync(readFileSync(join(this.directory, 'files.tar.br')));
    execFileSync('tar', ['-x', '--no-same-owner', '--warning=no-timestamp', '-C', this.directory], { input });
    this.manifest = this.json('fixture.json');
    this.#forwards = join(scratch.root, 'forwards');
    mkdirSync(this.#forwards);
    this.#env = {
      FIXTURE: this.directory,
      AEGIS_USER: 'developer',
      FORWARDS: this.#forwards,
      FORWARDED_PORTS: Object.values(this.manifest.ports).join(','),
      NODE_OPTIONS: `--require "${PORT_FORWARD}"`,
    };
    if (rewindClock) {
      this.#env.CLOCK_FILE = scratch.write('clock', String(this.manifest.made + HOUR_MS - Date.now()));
      this.#env.NODE_OPTIONS += ` --require "${CLOCK}"`;
    }
  }

  text(name: string) {
    return readFileSync(join(this.directory, name), 'utf8');
  }

  json(name: string) {
    return JSON.parse(this.text(name));
  }

  /** A machine with an empty home. */
  blank(env: Record<string, string> = {}) {
    const site = new TestSite();
    Object.assign(site.env, this.#env, env);
    return site;
  }

  /** A stored machine, once for each copy. Its site is not started, and must be before another machine can reach it. */
  unpack(machine: string, env: Record<string, string> = {}) {
    const site = this.blank(env);
    const stored = join(this.directory, 'machines', machine);
    for (const name of readdirSync(stored)) renameSync(join(stored, name), join(site.root, name));
    relocateAreas(site, `${MADE_IN}/${machine}`);
    const settings = join(site.home, 'site.json');
    if (existsSync(settings)) {
      // It takes a free port when it starts, and writes that here.
      editJson(settings, { port: 0 });
      symlinkSync(settings, this.#forwardOf(machine));
    }
    return site;
  }

  /** The machine of a user who is logged in at the fixture's site. */
  unpackLogin(user: string, env: Record<string, string> = {}) {
    return this.unpack(user, { AEGIS_USER: user, AEGIS_SERVER: 'site', ...env });
  }

  /** Sends what is meant for one of the manifest's ports to a server of the test's own. */
  forward(name: string, port: number) {
    writeFileSync(this.#forwardOf(name), JSON.stringify({ port }));
  }

  #forwardOf(name: string) {
    return join(this.#forwards, String(this.manifest.ports[name]));
  }
}
