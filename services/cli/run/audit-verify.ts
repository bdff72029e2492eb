// Verifies a history, and writes the bundles and checkpoints that an auditor keeps.

import { closeSync, fsyncSync, openSync, renameSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { fingerprintOf, parseCheckpoint } from '../../../events/log/checkpoint.js';
import type { PublicKey } from '../../../events/signing.js';
import { type BundleHeader, BundleReader, Fault, FRAME, type ReadAt } from '../../../protocols/bundle/format.js';
import { decodeText } from '../../../protocols/text.js';
import { verifySiteKey } from '../../audit/anchors.js';
import { openBundleFile, spool, unlinkedTempFile } from '../../audit/bundle-file.js';
import { oneLine } from '../../audit/names.js';
import { checkProof, proofLines } from '../../audit/proof.js';
import { brokenHistory, type VerifiedHistory } from '../../audit/verdict.js';
import { VerifierState } from '../../audit/verifier-state.js';
import { type VerifyOrder, verifyHistory } from '../../audit/verify.js';
import type { Invocation } from '../../command/invocation.js';
import { cacheDirectory } from '../../platform/home.js';
import { auditedProject, deliver, keptKey, loadHistory, readNamed, verifyAgainstAnchors } from './audit-source.js';

const COPY_BYTES = 1024 * 1024;

type Call = Invocation<'Key' | 'CHECKPOINT' | 'RESUME'>;
type Source = Pick<VerifyOrder, 'bundle' | 'fetchBlobs'> & Pick<BundleHeader, 'log' | 'site'>;

async function sourceToVerify(call: Call): Promise<Source> {
  const path = call.value('BUNDLE');
  if (path !== undefined) {
    const file = openBundleFile(path);
    const { log, site } = new BundleReader(file).header;
    return { log, site, bundle: async () => file };
  }
  const project = await auditedProject(call);
  return {
    log: project.id,
    site: project.connection.endpoint.siteKey,
    bundle: async (after) => spool(unlinkedTempFile(), await project.bundle({ contents: true, after })),
    fetchBlobs: (hashes) => project.readAll(hashes),
  };
}

function recordLines({ records, signatures, resumed }: VerifiedHistory): string[] {
  if (resumed === undefined) return [`Records     ${records}, judged again by the rules; ${signatures} signatures`];
  return [
    `Records     ${records}, of which the last ${records - resumed.records} were judged now; ${signatures} signatures in all`,
    `Not reread  records 1 to ${resumed.records} and their contents; to find damage to those, leave out --resume`,
    `Last full   ${resumed.lastFull.time}, of ${resumed.lastFull.records} records`,
  ];
}

async function printVerdict(call: Call): Promise<void> {
  const { log, site, ...source } = await sourceToVerify(call);
  const found = await verifyHistory({
    ...source,
    checkAnchors(history) {
      verifySiteKey(history.header.site, site);
      return verifyAgainstAnchors(call, history);
    },
    openState: () => new VerifierState(join(cacheDirectory(call.env), 'verified'), { home: call.home, log, site }),
    resume: call.flag('RESUME'),
    say: (line) => call.say(line),
  });
  if (call.flag('JSON')) return call.printJson(found);
  const lines = [
    `project "${found.project}": history holds`,
    `Site key    ${found.fingerprint}${call.flag('Key') ? ', as you kept it' : ''}`,
    ...(found.mirrorOf
      ? [`Mirror of   ${found.mirrorOf}; only this mirror vouches for what that site did by itself`]
      : []),
    ...recordLines(found),
    `Contents    ${found.blobs} blobs${found.contents ? '' : '; files and build output were left out'}`,
    `Root        ${found.root}`,
    ...found.checkpoints.map((size) => `Checkpoint  the first ${size} records are as they were`),
    ...found.erasures.map(
      ({ blob, record, by, reason }) => `Erasure     ${blob} was erased by ${by} in record ${record}: ${reason}`,
    ),
    ...found.breaks.map(({ record, what }) => `Break       in record ${record}: ${what}`),
    ...found.excused.map(({ record, what }) => `Exception   record ${record} is excused: ${what}`),
    ...found.neverCame.map((blob) => `Absent      ${blob} never came from a peer`),
    ...found.unchecked.map(
      ({ record, what }) => `Unchecked   the ${what} in record ${record}, whose inputs were erased or left out`,
    ),
  ];
  if (call.flag('BUNDLE') && !call.flag('Key') && !call.flag('CHECKPOINT'))
    lines.push(
      'A bundle alone shows only that it agrees with itself. Verify it against what you saved, with --key and --checkpoint.',
    );
  call.print(lines.map(oneLine).join('\n'));
}

function verifyProof(call: Invocation<'CHECKPOINT' | 'Key'>, file: string): void {
  if (call.flag('CHECKPOINT')) throw call.misuse('a proof can be held to --key, but not to --checkpoint');
  const proven = checkProof(decodeText(readNamed(file), file));
  const key = keptKey(call);
  if (key !== undefined) verifySiteKey(proven.site, key);
  if (call.flag('JSON')) call.printJson({ ok: true, ...proven });
  else call.print(proofLines(proven).map(oneLine).join('\n'));
}

export async function verify(call: Invocation<'PROOF' | 'CHECKPOINT' | 'Key' | 'RESUME'>): Promise<number> {
  try {
    call.choice('PROOF', 'RESUME');
    if (call.choice('BUNDLE', 'PROOF') === 'PROOF') verifyProof(call, call.value('PROOF') ?? '');
    else await printVerdict(call);
    return 0;
  } catch (error) {
    if (!(error instanceof Fault) || !call.flag('JSON')) throw error;
    call.say(oneLine(error.message));
    call.printJson(brokenHistory(error));
    return 1;
  }
}

/** Reads a bundle to its end before it is delivered, since a site that finds damage reports it inside the bundle. */
function checkWhole(file: ReadAt): number {
  const reader = new BundleReader(file);
  const { packs, checkpoint, site } = reader.header;
  const size = parseCheckpoint(checkpoint)?.size ?? 0;
  for (let pack = 1; pack <= packs; pack++) reader.next(FRAME.pack, `pack ${pack} of the contents`);
  for (let n = 1; n <= size; n++) reader.next(FRAME.record, `record ${n}`, n);
  reader.finish(site);
  return size;
}

export async function bundle(call: Invocation<'No_Contents'>): Promise<void> {
  const path = call.value('Output');
  if (path === undefined) throw call.misuse('say where the bundle goes, with -o FILE');
  const project = await auditedProject(call);
  const contents = !call.flag('No_Contents');
  if (path === '-') {
    const read = await spool(unlinkedTempFile(), await project.bundle({ contents }));
    checkWhole(read);
    for (let at = 0; read(at, 1).length > 0; at += COPY_BYTES) call.print(read(at, COPY_BYTES));
    return;
  }
  const partial = `${path}.${process.pid}.part`;
  const file = openSync(partial, 'w+', 0o600);
  try {
    const size = checkWhole(await spool(file, await project.bundle({ contents })));
    fsyncSync(file);
    renameSync(partial, path);
    call.done(
      `${path} holds ${size} records, signed by the site key ${fingerprintOf(project.connection.endpoint.siteKey)}`,
    );
  } finally {
    closeSync(file);
    rmSync(partial, { force: true });
  }
}

async function signedHead(call: Invocation): Promise<{ checkpoint: string; key: PublicKey }> {
  if (call.flag('BUNDLE')) {
    const { header } = await loadHistory(call);
    return { checkpoint: header.checkpoint, key: header.site };
  }
  const project = await auditedProject(call);
  return project.connection.json(project.route('audit/checkpoint'), {});
}

export async function checkpoint(call: Invocation): Promise<void> {
  const head = await signedHead(call);
  const full = { ...parseCheckpoint(head.checkpoint), ...head, fingerprint: fingerprintOf(head.key) };
  deliver(call, call.flag('JSON') ? `${JSON.stringify(full, undefined, 2)}\n` : head.checkpoint);
}
