// Starts a bundled program. V8's compiled code is cached for each command, since compiling dominates a short run.
const fs = require('node:fs');
const { Script } = require('node:vm');

function cacheFile(build, program) {
  const { XDG_CACHE_HOME: given, HOME: home } = process.env;
  const top = given?.startsWith('/') ? given : home && `${home}/.cache`;
  const command = /^-{0,2}[A-Za-z_-]{1,30}$/.exec(process.argv[2] ?? '')?.[0] ?? '';
  // V8 refuses code that was compiled with other options, as a site has.
  const tuned = process.execArgv.length > 0 ? '.tuned' : '';
  return top && `${top}/aegis/code/${build}-${process.version}-${process.arch}/${program}.${command}${tuned}`;
}

function keep(file, script) {
  const directory = file.slice(0, file.lastIndexOf('/'));
  try {
    if (fs.mkdirSync(directory, { recursive: true, mode: 0o700 })) {
      // Delete other builds' caches once they are a day old.
      for (const name of fs.readdirSync(`${directory}/..`)) {
        const other = `${directory}/../${name}`;
        if (Date.now() - fs.statSync(other).mtimeMs > 86_400_000) fs.rmSync(other, { recursive: true });
      }
    }
    fs.writeFileSync(`${file}.${process.pid}`, script.createCachedData());
    fs.renameSync(`${file}.${process.pid}`, file);
  } catch {
    // The cache is only an optimisation, so a failure to write it is ignored.
  }
}

// Use only a cache file that this user owns, so that code written by another user is never run.
const isKept = (file) => Boolean(file) && fs.existsSync(file) && fs.statSync(file).uid === process.getuid();

function run(name, program, build, file, runWhole) {
  const filename = `${__dirname}/${name}.cjs`;
  const cachedData = isKept(file) ? fs.readFileSync(file) : undefined;
  const script = new Script(fs.readFileSync(filename, 'latin1'), { filename, cachedData });
  if (file && (!cachedData || script.cachedDataRejected))
    process.once('exit', (status) => status === 0 && keep(file, script));
  const meta = {
    build,
    get url() {
      return require('node:url').pathToFileURL(filename).href;
    },
  };
  script.runInThisContext()(require, meta, program, runWhole);
}

/** Git's helper has a small script of its own. `aegis` tries a small script first, unless this command has needed the full one before. */
module.exports = (program, build) => {
  const file = cacheFile(build, program);
  // Exit as soon as the event loop is empty, which skips tearing down the heap.
  process.once('beforeExit', () => process.exit());
  const runWhole = ({ always }) => run('programs', program, build, always && file);
  if (program === 'git-remote-aegis' && !process.env.AEGIS_DEBUG)
    run('git-remote', program, build, file && `${file}.short`, runWhole);
  else if (program !== 'aegis' || process.env.AEGIS_DEBUG || isKept(file))
    runWhole({ always: !process.env.AEGIS_DEBUG });
  else run(process.argv[2] === 'status' ? 'status' : 'short', program, build, file && `${file}.short`, runWhole);
};
