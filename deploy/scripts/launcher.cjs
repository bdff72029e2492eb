// Starts a bundled program. V8's compiled code is kept for each command, since compiling is most of a short run.
const fs = require('node:fs');
const { Script } = require('node:vm');

function cacheFile(build, program) {
  const { XDG_CACHE_HOME: given, HOME: home } = process.env;
  const top = given?.startsWith('/') ? given : home && `${home}/.cache`;
  const command = /^-{0,2}[A-Za-z_-]{1,30}$/.exec(process.argv[2] ?? '')?.[0] ?? '';
  return top && `${top}/aegis/code/${build}-${process.version}-${process.arch}/${program}.${command}`;
}

function keep(file, script) {
  const directory = file.slice(0, file.lastIndexOf('/'));
  try {
    if (fs.mkdirSync(directory, { recursive: true, mode: 0o700 })) {
      // What other builds left goes once it is a day old.
      for (const name of fs.readdirSync(`${directory}/..`)) {
        const other = `${directory}/../${name}`;
        if (Date.now() - fs.statSync(other).mtimeMs > 86_400_000) fs.rmSync(other, { recursive: true });
      }
    }
    fs.writeFileSync(`${file}.${process.pid}`, script.createCachedData());
    fs.renameSync(`${file}.${process.pid}`, file);
  } catch {
    // It only costs time.
  }
}

module.exports = (program, build) => {
  const [filename, file] = [`${__dirname}/programs.cjs`, cacheFile(build, program)];
  // Code that another user could have written is never run.
  const cachedData =
    file && fs.existsSync(file) && fs.statSync(file).uid === process.getuid() ? fs.readFileSync(file) : undefined;
  const script = new Script(fs.readFileSync(filename, 'latin1'), { filename, cachedData });
  if (file && (!cachedData || script.cachedDataRejected))
    process.once('exit', (status) => status === 0 && keep(file, script));
  script.runInThisContext()(require, filename, program);
};
