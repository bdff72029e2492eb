// The library as a program of someone else's sees it: installed with only its own dependencies, and run from its page.
import { cpSync, existsSync, mkdirSync, readFileSync, symlinkSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { freePort } from '../support/ports.js';
import { TestProject } from '../support/project.js';
import { projectRoot } from '../support/shared.js';

const manifest = JSON.parse(readFileSync(join(projectRoot, 'package.json'), 'utf8'));
const page = readFileSync(join(projectRoot, 'docs/library.md'), 'utf8');
const examples = [...page.matchAll(/^```js (\S+)\n(.*?)^```$/gms)].map(([, name, code]) => ({ name, code }));

let site: TestProject;
let app: string;
const run = (script: string, options = {}) => site.sh(script, { cwd: app, ...options });

/** Runs a program that has the three modules in scope, and gives what it returns, or the error that it throws. */
async function evaluate(body: string, options = {}) {
  site.write(
    join(app, 'program.mjs'),
    `import * as fs from 'node:fs';
    import { execSync } from 'node:child_process';
    import { connect, Problem } from 'aegis-change-server/client';
    import { verifyBundle } from 'aegis-change-server/verify';
    import * as formats from 'aegis-change-server/formats';
    const sh = (script) => execSync(script, { stdio: 'pipe' });
    const shown = (error) => ({ isProblem: error instanceof Problem, message: error.message, refusals: error.refusals });
    console.log(JSON.stringify(await (async () => { ${body} })().catch(shown)));`,
  );
  return JSON.parse(await run('node program.mjs', options));
}

const PROJECT = "const project = await (await connect()).project('tally');";

beforeAll(async () => {
  site = await TestProject.make({ solo: false });
  await site.sh('aegis -npa -p demo tally; aegis audit checkpoint -o january.checkpoint', { cwd: site.root });
  const { cwd } = await site.begin('Add a note');
  site.write('notes.txt', 'one\nTODO two\n');
  await site.sh('aegis add notes.txt; aefinish');
  site.env.WORK = cwd;
  app = site.cwd = site.root;
  const modules = join(app, 'node_modules');
  for (const name of ['package.json', 'dist'])
    cpSync(join(projectRoot, name), join(modules, manifest.name, name), { recursive: true });
  for (const name of [...Object.keys(manifest.dependencies), '@types/node']) {
    mkdirSync(dirname(join(modules, name)), { recursive: true });
    symlinkSync(join(projectRoot, 'node_modules', name), join(modules, name));
  }
  for (const { name, code } of examples) site.write(join(app, name), code);
});

test('each export has its code and its types, and the page names all that it holds', async () => {
  for (const name of ['client', 'verify', 'formats']) {
    for (const file of Object.values(manifest.exports[`./${name}`]))
      expect(existsSync(join(projectRoot, file)), file).toBe(true);
    const held = await evaluate(`return Object.keys(await import('aegis-change-server/${name}'));`);
    expect(held.filter((each) => !page.includes(`\`${each}`))).toEqual([]);
  }
  expect(examples.map(({ name }) => name)).toEqual([
    'check.mjs',
    'review.mjs',
    'verify.mjs',
    'package.mjs',
    'config.mjs',
  ]);
});

test('the examples pass a strict type check, and misuse does not', async () => {
  site.write(
    join(app, 'misuse.mts'),
    `import { connect } from 'aegis-change-server/client';
    import { parseAegisFile } from 'aegis-change-server/formats';
    import { verifyBundle } from 'aegis-change-server/verify';
    const project = await (await connect()).project('tally');
    // @ts-expect-error
    await project.passReview(10);
    // @ts-expect-error
    (await project.change(10)).state === 'done';
    // @ts-expect-error
    (await verifyBundle('b')).records;
    // @ts-expect-error
    parseAegisFile('aegis.conf', '').brief_description;`,
  );
  const flags = '--noEmit --strict --checkJs --module nodenext --target es2023';
  const files = examples.map(({ name }) => name).join(' ');
  expect(await run(`${projectRoot}/node_modules/.bin/tsc ${flags} misuse.mts ${files}`)).toBe('');
});

test('the example of a check comments and reports, and starts a site that has stopped', async () => {
  await run('aegis site stop');
  expect(await run('node check.mjs', { user: 'bo' })).toBe('change 11: failed\n');
  expect(await site.json('aegis comment -c 11')).toMatchObject([{ who: 'bo', place: { path: 'notes.txt', line: 2 } }]);
  expect(await run('aegis status -c 11')).toMatch(/failed +no-todo/);
});

test('a verdict or a check on a change that was edited since it was read is refused', async () => {
  const results = await evaluate(
    `${PROJECT}
    const seen = await project.change(11);
    sh('export AEGIS_USER=ann; aegis -deu 11; cd "$WORK"; printf "one\\\\ntwo\\\\n" > notes.txt; aefinish');
    return [
      await project.passReview(seen).catch(shown),
      await project.failReview(seen, 'No').catch(shown),
      await project.recordCheck(seen, { name: 'ci', passed: true }).catch(shown),
      String(await project.readFile('notes.txt', seen)),
    ];`,
    { user: 'bo' },
  );
  const refused = { isProblem: true, refusals: [{ code: 'content-changed' }] };
  expect(results).toMatchObject([refused, refused, refused, 'one\nTODO two\n']);
});

test('the example of a review is refused for the developer, and passes for a reviewer', async () => {
  expect(await run('node review.mjs 11')).toBe('refused: own-change\n');
  expect(await run('node review.mjs 11', { user: 'bo' })).toBe('passed: Add a note\n');
  expect(await site.stateOf(11)).toBe('awaiting_integration');
});

test('one client follows the baseline, reads the past, and outlives its site', async () => {
  const found = await evaluate(`${PROJECT}
    const before = new Date();
    sh('export AEGIS_USER=cy; aegis -ib 11; aefinish -c 11; aegis site stop');
    const made = await project.createChange({ brief: 'Later' });
    return {
      now: String(await project.readFile('notes.txt')),
      earlier: String(await project.at(before).readFile('notes.txt')),
      files: (await project.files()).map(({ path }) => path),
      deltas: (await project.deltas()).map(({ changes }) => changes[0].brief),
      made: [made.number, made.state],
      inThePast: await project.at(before).createChange({ brief: 'Never' }).catch(shown),
    };`);
  expect(found).toEqual({
    now: 'one\ntwo\n',
    earlier: 'one\ntwo\nthree\nfour\nfive\nsix\nseven\n',
    files: (await run('aelpf')).trim().split('\n'),
    deltas: ['The first change', 'Add a note'],
    made: [12, 'awaiting_development'],
    inThePast: { isProblem: true, message: 'the past cannot be changed' },
  });
});

test('the example of verifying agrees with the command, and finds a wrong key and a changed byte', async () => {
  await run('aegis audit bundle -o tally.bundle');
  const byCommand = await site.json('aegis audit verify --bundle tally.bundle');
  expect(await evaluate("return verifyBundle('tally.bundle');")).toEqual(byCommand);
  expect(await run(`node verify.mjs ${byCommand.key}`)).toBe(`demo: ${byCommand.records} records are valid\n`);
  expect(await run(`node verify.mjs ${byCommand.fingerprint}`)).toContain('are valid');
  expect((await site.try(`node verify.mjs ${'0'.repeat(64)}`)).stdout).toContain('which is not the key');
  const altered = readFileSync(join(app, 'tally.bundle'));
  altered[altered.length - 500] ^= 1;
  site.write('altered.bundle', altered);
  const { stdout } = await site.try('aegis audit verify --bundle altered.bundle --json');
  expect(await evaluate("return verifyBundle('altered.bundle');")).toEqual({ ...JSON.parse(stdout), ok: false });
});

test('the example of a package writes one that aedist receives', async () => {
  await run('aegis -db 12; cd "$(aegis -cd -c 12)"; echo three >> notes.txt; aegis add notes.txt');
  await run('aedist -send -c 12 -o fix.ae');
  expect(await run('node package.mjs')).toBe('modify notes.txt\n');
  await run('aedist -receive -f labelled.ae -ignore-uuid -c 50 -trojan');
  expect(await run("aesub -c 50 '${change brief_description}'")).toBe('Vendor: Later\n');
  expect(await run('cat "$(aegis -cd -c 50)/notes.txt"')).toBe('one\ntwo\nthree\n');
});

test('the example of a configuration keeps what it does not change', async () => {
  site.write('aegis.conf', '\ufeff/* Ours */\r\nbuild_command = "make \\"é\\"";\r\n');
  expect(await run('node config.mjs')).toBe('build_command = "make \\"é\\"";\ntest_command = "sh $file_name";\n');
});

test.each([
  ["connect({ sever: 'x' })", 'sever'],
  ["connect({ server: 'nowhere' })", 'not logged in at nowhere'],
  ["(await connect()).project('other')", 'other'],
  ['project.change(999)', 'has no change 999'],
  ['project.passReview(11)', 'needs a whole change'],
  ["project.readFile('test')", 'has no file "test"'],
  ["project.at(new Date('never'))", 'expected a Date'],
  ["verifyBundle('tally.bundle', { checkpoint: 'x' })", 'checkpoint'],
  ["verifyBundle('tally.bundle', { checkpoints: ['x'] })", 'checkpoints[0] is no checkpoint'],
  ["verifyBundle('tally.bundle', { key: '' })", 'key: expected 64'],
  ["verifyBundle(Buffer.from('secret'))", 'verifyBundle: expected the path of a bundle'],
  ['project.comments()', 'expected a change'],
  ["project.createChange({ brief: 'x\\ud800' })", 'surrogate'],
  ['project.passReview(await project.change(11))', 'cannot pass the review: It is completed'],
  ["formats.readPackage(fs.createReadStream('absent.ae'))", 'absent.ae'],
  ["formats.readPackage(fs.createReadStream('fix.ae', 'utf8'))", 'text, not bytes'],
  ["formats.parseAegisFile('aegis.conf')", 'expected text or bytes'],
  ["formats.formatAegisFile('aegis.conf', { test_file_pattern: 'x' })", 'test_file_pattern'],
  ["verifyBundle('absent.bundle')", 'cannot read absent.bundle'],
  ["formats.readPackage('fix.ae')", 'needs bytes'],
  ["formats.readPackage(Buffer.from('text'))", 'does not hold an aedist package'],
  ["formats.writePackage({ ...sent, files: [{ ...sent.files[0], path: '../up' }] })", '"../up"'],
  ['formats.writePackage({ ...sent, files: [{ ...sent.files[0], content: undefined }] })', 'has no content'],
  ["formats.parseAegisFile('aegis.conf', '\\nbuild = 1;', 'ours.conf')", 'ours.conf:2:1'],
  ["formats.formatAegisFile('aegis.conf', { build: 'make' })", '"build"'],
])('a mistake is refused by name: %s', async (call, words) => {
  const sent = "const sent = await formats.readPackage(fs.readFileSync('fix.ae'));";
  expect(await evaluate(`${PROJECT} ${sent} return ${call};`)).toMatchObject({
    isProblem: true,
    message: expect.stringContaining(words),
  });
});

test('a thousand calls at once to a remote site share a few connections', async () => {
  await run(`aegis site start --listen 127.0.0.1:${await freePort()} --tls`);
  const remote = { env: { AEGIS_PATH: join(site.root, 'remote'), AEGIS_USER: '' } };
  const { invitation } = await site.json('aegis site invite --user bo');
  await run(`aegis login ${invitation}`, remote);
  const [{ url }] = await site.json('aegis login', remote);
  const found = await evaluate(
    `const sockets = new Set();
    (await import('node:diagnostics_channel')).subscribe('http.client.response.finish', ({ request }) => sockets.add(request.socket));
    const project = await (await connect({ server: '${url}' })).project('tally');
    const changes = await Promise.all(Array.from({ length: 1000 }, () => project.change(11)));
    return { answers: changes.filter(({ number }) => number === 11).length, sockets: sockets.size };`,
    remote,
  );
  expect(found.answers).toBe(1000);
  expect(found.sockets).toBeGreaterThan(0);
  expect(found.sockets).toBeLessThanOrEqual(16);
});
