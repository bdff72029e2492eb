// The commands that take something from a site, each with how to check it.
import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { openSealed } from '../../../services/platform/sealed-file.js';
import { warmGit } from './git-exits.js';
import { checkMessages } from './wire.js';

const COMPRESSIONS = ['', '', '', '-no-compress', '-no-compress', '-no-compress', '-comp-alg bzip2'];
const ENCODINGS = ['', '', '-no-ascii-armor', '-cte quoted-printable', '-cte uu'];

const briefsOf = (changes) => changes.map(({ brief }) => brief);
const naming = ({ project, number }) => `-p ${project.name} -c ${number}`;

/** Checks a send, and that its dry run agrees with it. */
async function checkSend(probe, line: string, wanted: string[] = []) {
  const allowsHidden = line.includes('--include-hidden');
  const output = await probe.written(line);
  const text = probe.check(line, output, wanted, { allowsHidden });
  const parts = Number(/aegis-range-(\d+)/.exec(text)?.[1] ?? 1);
  if (output !== undefined && !line.startsWith('aetar'))
    expect(text.match(/"isWholeTree"/g)?.length, `the lineages decoded from ${line}`).toBeGreaterThanOrEqual(parts);
  if (!probe.history.oneIn(4)) return;
  const { stdout, refusal } = await probe.run(`${line} --dry-run --json`);
  expect(refusal === undefined, `whether the dry run of ${line} succeeds`).toBe(output !== undefined);
  if (output === undefined) return;
  probe.check(`the dry run of ${line}`, stdout, [], { allowsHidden });
  const namesIn = (all: string) => new Set(all.match(/(public|CANARY)\d+x\.txt/g));
  expect(namesIn(stdout), `the names in the dry run of ${line}`).toEqual(namesIn(text));
}

async function sendChanges(probe, program: string, forms: () => string) {
  const { history } = probe;
  for (const change of probe.someChanges(2))
    await checkSend(probe, `${program} -send ${naming(change)} ${forms()}`, probe.wantedOf(change));
  const [any, past] = probe.someChanges(2);
  await checkSend(probe, `${program} -send ${naming(any)} ${forms()} --include-hidden`, any.published);
  await checkSend(probe, `${program} -send ${naming(past)} ${forms()} --at record:${1 + history.below(probe.size)}`);
}

async function sendRange(probe, program: string, forms: () => string) {
  const { history, trunk } = probe;
  const first = history.below(trunk.branch.delta);
  const last = Math.min(trunk.branch.delta, first + 1 + history.below(3));
  const option = history.pick(['', '', '--include-hidden']);
  await checkSend(probe, `${program} -send -p ${trunk.name} --range D${first}..D${last} ${forms()} ${option}`);
  const [top] = probe.someChanges(1);
  await checkSend(probe, `${program} -send -p ${top.project.name} --range ..C${top.number} ${forms()}`);
}

async function sendTrees(probe, program: string, forms: () => string) {
  const { history, trunk } = probe;
  const files = await trunk.query('files', { root: trunk.branch.root });
  const names = files.filter(({ file }) => history.files.get(file)?.isSecret === false).map(({ path }) => path);
  const baseline = `${program} -send -bl ${forms()}`;
  await checkSend(probe, `${baseline} -p ${trunk.name}`, probe.isTreeClean ? names : []);
  await checkSend(probe, `${baseline} -p ${trunk.name} --include-hidden`, names);
  const past = history.pick([
    `-delta ${1 + history.below(trunk.branch.delta)}`,
    `--at record:${1 + history.below(probe.size)}`,
  ]);
  await checkSend(probe, `${baseline} -p ${trunk.name} ${past}`);
  if (history.branch)
    await checkSend(probe, `${baseline} -p ${history.branch.project.name} ${history.pick(['', '-partial-source'])}`);
  for (const change of probe.someChanges(1))
    await checkSend(probe, `${program} -send -entire-source ${naming(change)}`);
}

const wrapped = ({ history }) => `${history.pick(COMPRESSIONS)} ${history.pick(ENCODINGS)}`;

async function sendBoth(probe, program: string) {
  await sendChanges(probe, program, () => wrapped(probe));
  await sendTrees(probe, program, () => wrapped(probe));
  await sendRange(probe, program, () => wrapped(probe));
}

async function gitExport(probe) {
  const { history } = probe;
  const project = history.pick(probe.projects);
  const allowsHidden = history.oneIn(3);
  const repository = join(probe.directory, 'git');
  const line = `aegis git export ${repository} -p ${project.name} ${allowsHidden ? '--include-hidden' : ''}`;
  const { refusal } = await probe.run(line);
  const restsOnHidden = history.changes.some(
    ({ isHeld, hidden, ending }) => isHeld && !hidden && ending === 'completed',
  );
  const mayStop = !allowsHidden && (restsOnHidden || project !== probe.trunk);
  if (!mayStop) expect(refusal, line).toBeUndefined();
  const objects = execFileSync('git', ['-C', repository, 'cat-file', '--batch-all-objects', '--batch']);
  const refs = execFileSync('git', ['-C', repository, 'for-each-ref']);
  const wanted = refusal === undefined ? probe.freeCompleted(project).flatMap(({ published }) => published) : [];
  probe.check(line, [objects, refs], wanted, { allowsHidden });
}

async function gitSync(probe) {
  const repository = join(probe.directory, 'remote.git');
  execFileSync('git', ['init', '--quiet', '--bare', repository]);
  const line = `aegis git sync ${repository} -p ${probe.trunk.name}`;
  const { refusal } = await probe.run(line);
  const objects = execFileSync('git', ['-C', repository, 'cat-file', '--batch-all-objects', '--batch']);
  const refs = execFileSync('git', ['-C', repository, 'for-each-ref']);
  expect(refusal, line).toBeUndefined();
  const isHeldUp = (await warmGit(probe)).branches[0].holdUp !== null;
  probe.check(line, [objects, refs], isHeldUp ? [] : probe.freeCompleted().flatMap(({ published }) => published));
}

/** The `cvs` on the path records its arguments, and the files of each commit. */
async function checkIn(probe, lineOf) {
  const completed = probe.history.changes.filter(({ ending }) => ending === 'completed');
  const change = probe.history.pick(completed);
  const record = join(probe.directory, 'cvs');
  const env = { ...probe.world.site.env, PATH: `${probe.world.tools}:${process.env.PATH}`, CVSROOT: record };
  await probe.run(lineOf(change), { env });
  probe.check(lineOf(change), existsSync(record) ? readFileSync(record) : '', probe.wantedOf(change));
}

async function peerExport(probe) {
  const { name } = probe.trunk;
  const file = join(probe.directory, 'news');
  const free = probe.free.filter(({ ending }) => ending === 'completed');
  const listed = await probe.must(`aegis peer export -p ${name} --all --dry-run --json`);
  probe.check('the dry run of peer export', listed, briefsOf(free));
  await probe.must(`aegis peer export -p ${name} --all -o ${file}`);
  const parts = [];
  for await (const part of (await openSealed(file, 'news')).parts()) parts.push(part);
  await checkMessages(probe, 'peer export', parts);

  // What is left out must not stop the rest at the other site.
  const { other } = probe.world;
  await probe.must(`aegis peer import ${file} --trust`, other);
  const theirs = await probe.must(`aegis peer export -p ${name} --all --dry-run --json`, other);
  const uuidsIn = (json: string) => new Set(JSON.parse(json).changes.map(({ uuid }) => uuid));
  expect(uuidsIn(theirs), 'the change sets that the other site took').toEqual(uuidsIn(listed));
}

async function reviewMails(probe) {
  for (const change of probe.someChanges(4)) {
    const line = `aegis review-mail ${naming(change)}`;
    probe.check(line, await probe.written(line), change.isHeld ? [] : (change.quoted ?? []));
  }
}

/** Run before the late marks too, so that there are packages which they forbid. */
export async function fillArchive(probe) {
  mkdirSync(join(probe.directory, 'archive'), { recursive: true });
  await probe.must(`aedist -archive -p ${probe.trunk.name} -cd ${probe.directory}/archive`);
}

export const COMMAND_EXITS = {
  'aedist -send': (probe) => sendBoth(probe, 'aedist'),
  'aerevml -send': (probe) => sendBoth(probe, 'aerevml'),
  async 'aepatch -send'(probe) {
    const forms = () => (probe.history.oneIn(2) ? '--git' : wrapped(probe));
    await sendChanges(probe, 'aepatch', forms);
    await sendRange(probe, 'aepatch', forms);
  },
  async 'aetar -send'(probe) {
    await sendChanges(probe, 'aetar', () => '-partial-source');
    await sendTrees(probe, 'aetar', () => probe.history.pick(COMPRESSIONS));
  },
  async 'aedist -archive'(probe) {
    await fillArchive(probe);
    const wanted = probe.freeCompleted().flatMap(({ published }) => published);
    probe.check('aedist -archive', probe.filesUnder('archive'), wanted);
  },
  async 'aedist -inventory'(probe) {
    for (const project of probe.projects) {
      const page = await probe.written(`aedist -inventory -all -p ${project.name}`);
      const text = probe.check('aedist -inventory', page, briefsOf(probe.freeCompleted(project)));
      expect(probe.history.changes.filter(({ hidden, uuid }) => hidden && text.includes(uuid))).toEqual([]);
    }
  },
  'aegis review-mail': reviewMails,
  'aegis git export': gitExport,
  'aegis git sync': gitSync,
  'aegis peer export': peerExport,
  'ae-repo-ci': (probe) => checkIn(probe, (change) => `ae-repo-ci -repo cvs ${naming(change)}`),
  'ae-cvs-ci': (probe) => checkIn(probe, ({ project, number }) => `ae-cvs-ci ${project.name} ${number}`),
};
