// Clones and fetches from a site, beside git's own HTTP server with the same history, packed as well as git can.
import { spawn } from 'node:child_process';
import { createServer } from 'node:http';
import { join } from 'node:path';
import * as bench from '../lib/harness.mjs';

const { root, sh, row } = bench;
const SITE = 'git';
const ROUNDS = 11;
const PEER = { name: 'git http-backend' };

/** The least that a web server does for a CGI program. */
function serveByCgi(request, response) {
  const { pathname, search } = new URL(request.url, 'http://localhost');
  const child = spawn('git', ['http-backend'], {
    stdio: ['pipe', 'pipe', 'inherit'],
    env: {
      PATH: process.env.PATH,
      GIT_PROJECT_ROOT: root,
      GIT_HTTP_EXPORT_ALL: '1',
      GIT_PROTOCOL: request.headers['git-protocol'],
      REQUEST_METHOD: request.method,
      PATH_INFO: pathname,
      QUERY_STRING: search.slice(1),
      CONTENT_TYPE: request.headers['content-type'],
      HTTP_CONTENT_ENCODING: request.headers['content-encoding'],
    },
  });
  request.pipe(child.stdin);
  let head = Buffer.alloc(0);
  child.stdout.on('data', function readHead(piece) {
    head = Buffer.concat([head, piece]);
    const end = head.indexOf('\r\n\r\n');
    if (end === -1) return;
    const fields = head.toString('latin1', 0, end).split('\r\n');
    response
      .writeHead(
        200,
        fields.flatMap((field) => field.split(': ')),
      )
      .write(head.subarray(end + 4));
    child.stdout.off('data', readHead).pipe(response);
  });
}

/** Each round lands one change, and times the first fetch of it from each server. The site makes its commit meanwhile. */
async function fetches(sources) {
  await sh(SITE, 'aegis checkout -p p work');
  // Left alone, the first change would guess the repository's own build and tests, and run them.
  const configure = `echo 'build_command = "true";' >aegis.conf`;
  const land = (round) =>
    sh(
      SITE,
      `cd work; ${configure}; aegis start Edit >/dev/null; echo ${round} >>bench-notes; aefinish --no-new-test None`,
    );
  const fetch = (clone) => bench.script(SITE, `git -C ${clone} fetch -q`);
  const update = 'git -C served.git fetch -q aegis::p "+refs/heads/*:refs/heads/*"';
  for (const [index, source] of sources.entries()) await sh(SITE, `git clone -q ${source} follower${index}`);
  const [overHttp, overHelper, byGit] = sources.map((_, index) => fetch(`follower${index}`));
  const catchUp = () => sh(SITE, `${update}; for clone in follower?; do git -C $clone fetch -q; done`);
  const after = (task, prepare) => async (round) => {
    await land(round);
    await prepare?.();
    const seconds = await task();
    await catchUp();
    return seconds;
  };
  return bench.inTurn(ROUNDS, [after(overHttp), after(overHelper), after(byGit, () => sh(SITE, update))]);
}

export async function git(repository, name) {
  bench.heading(`Git's access to ${name}`);
  await bench.startSite(SITE);
  await sh(SITE, 'aegis git import "$SOURCE" -p p', { SOURCE: repository });
  const server = createServer(serveByCgi);
  const theirs = `http://127.0.0.1:${await bench.listening(server)}/served.git`;
  const first = await bench.timed(() => sh(SITE, 'git ls-remote aegis::p'));
  const sources = [await sh(SITE, 'aegis git url -p p'), 'aegis::p', theirs];
  await sh(SITE, 'git clone -q --bare aegis::p served.git');
  const repack = await bench.timed(() => sh(SITE, 'git -C served.git repack -adfbq'));
  const clone = (source) => async () => {
    await sh(SITE, 'rm -rf clone');
    return bench.timed(() => sh(SITE, `git clone -q ${source} clone`));
  };
  const [http, helper, peer] = await bench.inTurn(ROUNDS, sources.map(clone));
  row('Clone over HTTP', http, peer, { ...PEER, most: 1.5 });
  row('Clone from aegis::', helper, peer, { ...PEER, most: 1.5 });
  const sizes = [join(root, SITE, 'git'), join(root, 'served.git')].map(bench.bytesUnder);
  const [httpFetch, helperFetch, peerFetch] = await fetches(sources);
  row('Fetch one change over HTTP', httpFetch, peerFetch, { ...PEER, most: 2 });
  row('Fetch one change from aegis::', helperFetch, peerFetch, { ...PEER, most: 2 });
  row('Make the repository, once', first, repack, { name: 'git repack -adf' });
  row('The repository on disk', ...sizes, { name: 'git', unit: bench.megabytes });
  server.close();
  await bench.removeSite(SITE);
  await sh(SITE, 'rm -rf served.git clone work follower?');
}
