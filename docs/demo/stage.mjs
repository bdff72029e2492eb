// Runs the demonstration's commands in a scratch directory, shows them, and clears everything away afterwards.
import { spawnSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, realpathSync, rmSync } from 'node:fs';
import { homedir, tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const bin = fileURLToPath(new URL('../../dist/bin', import.meta.url));
export const root = realpathSync(mkdtempSync(join(tmpdir(), 'aegis-demo-')));
const inherited = Object.entries(process.env).filter(([name]) => !/^(AEGIS_|npm_|NODE_TEST)/.test(name));
const env = {
  XDG_CACHE_HOME: join(homedir(), '.cache'),
  ...Object.fromEntries(inherited),
  PATH: `${bin}:${process.env.PATH}`,
  HOME: root,
  npm_config_update_notifier: 'false',
};
const CODES = { bold: 1, dim: 2, green: 32, yellow: 33, cyan: 36 };
const styled = (style, text) =>
  process.stdout.isTTY && !process.env.NO_COLOR ? `\x1b[${CODES[style]}m${text}\x1b[0m` : text;
const actors = [];

export const chapter = (title) => console.log(`\n${styled('bold', title)}`);

export function check(holds, claim) {
  if (!holds) throw new Error(`It is not so that ${claim}.`);
  console.log(`  ${styled('green', 'Checked:')} ${claim}.`);
}

/** One person at one site, in that site's directory. */
export function actor(user, site) {
  const cwd = join(root, site);
  mkdirSync(cwd, { recursive: true });
  const own = { ...env, AEGIS_PATH: join(root, `${site}.site`), AEGIS_USER: user };
  const run = (script, status = 0) => {
    const result = spawnSync('sh', ['-ec', `exec 2>&1; ${script}`], { cwd, env: own, encoding: 'utf8' });
    if (result.status !== status) throw new Error(`Exit ${result.status} from: ${script}\n${result.stdout}`);
    return result.stdout.trimEnd();
  };
  /** Shows the last lines of the output. */
  const show = (script, { status = 0, lines = 4 } = {}) => {
    console.log(`  ${styled('cyan', `${user}@${site}$`)} ${script.replace(/aegis1_\S+/, 'INVITATION')}`);
    const output = run(script, status);
    for (const line of output.replaceAll(`${root}/`, '').split('\n').filter(Boolean).slice(-lines))
      console.log(`    ${styled(status === 0 ? 'dim' : 'yellow', line)}`);
    return output;
  };
  const self = { cwd, run, show, refused: (script, lines = 4) => show(script, { status: 1, lines }) };
  actors.push(self);
  return self;
}

export async function perform(story) {
  // Ctrl-C ends the command that is running, which ends the story; this process stays to clear up.
  for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => {});
  try {
    await story();
  } catch (error) {
    console.error(`\nThe demonstration stopped. ${error.message}`);
    process.exitCode = 1;
  } finally {
    for (const { run } of actors) run('aegis site stop || true');
    rmSync(root, { recursive: true, force: true });
  }
}
