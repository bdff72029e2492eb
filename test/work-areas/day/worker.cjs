// Runs the built programs one after another in one process, each with fresh modules, which is several times quicker
// than a process for each. It can stop after a command's nth write to the file system, or before its nth request,
// so that the test can act just then.
const fs = require('node:fs');
const http = require('node:http');
const { createRequire } = require('node:module');
const { pathToFileURL } = require('node:url');
const { Script } = require('node:vm');

const CHANNEL = 3;
const COMMANDS_BEFORE_CACHING = 8;
const WRITES = ['renameSync', 'rmSync', 'rmdirSync', 'linkSync', 'symlinkSync', 'copyFileSync', 'writeFileSync'];

const [filename, build] = process.argv.slice(2);
// Each kill needs a new worker, which would spend most of its life compiling.
const cacheFile = `${process.env.HOME}/worker.cache`;
const cachedData = fs.existsSync(cacheFile) ? fs.readFileSync(cacheFile) : undefined;
const script = new Script(fs.readFileSync(filename, 'latin1'), { filename, cachedData });
const programs = script.runInThisContext();
let commandsRun = 0;

function keepCompiledCode() {
  commandsRun += 1;
  if (commandsRun !== COMMANDS_BEFORE_CACHING) return;
  fs.writeFileSync(`${cacheFile}.${process.pid}`, script.createCachedData());
  fs.renameSync(`${cacheFile}.${process.pid}`, cacheFile);
}

const send = (message) => fs.writeSync(CHANNEL, `${JSON.stringify(message)}\n`);

function receive() {
  const buffer = Buffer.alloc(65_536);
  const length = fs.readSync(CHANNEL, buffer);
  if (length === 0) process.exit(0);
  return JSON.parse(buffer.toString('utf8', 0, length));
}

let stopAt = 'write';
let stepsLeft = 0;

function step(kind) {
  if (kind !== stopAt || --stepsLeft !== 0) return;
  send({ stopped: true });
  receive();
}

const { request } = http;
http.request = (...args) => {
  step('request');
  return request(...args);
};

let depth = 0;
for (const name of WRITES) {
  const original = fs[name];
  fs[name] = (...args) => {
    depth += 1;
    try {
      return original(...args);
    } finally {
      depth -= 1;
      if (depth === 0) step('write');
    }
  };
}

// A command leaves its connections open, since its process is about to end.
const agents = [];
http.Agent = class extends http.Agent {
  constructor(options) {
    super(options);
    agents.push(this);
  }
};

let output = { stdout: '', stderr: '' };
for (const name of ['stdout', 'stderr'])
  process[name].write = (data) => {
    output[name] += data;
    if (/waiting for process/.test(data)) send({ waiting: true });
    return true;
  };

function runNext() {
  const { cwd, words, ...stop } = receive();
  output = { stdout: '', stderr: '' };
  stopAt = stop.stopAt;
  stepsLeft = stop.stopAfter;
  process.chdir(cwd);
  process.argv = [process.argv[0], words[0], ...words.slice(1)];
  process.stdout.removeAllListeners('error');
  process.once('beforeExit', () => {
    for (const agent of agents.splice(0)) agent.destroy();
    stepsLeft = 0;
    keepCompiledCode();
    send({ result: { status: process.exitCode, ...output } });
    setImmediate(runNext);
  });
  programs(createRequire(filename), { build, url: pathToFileURL(filename).href }, words[0]);
}

runNext();
