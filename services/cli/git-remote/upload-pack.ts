// Talks to the site's upload-pack, for git or on the helper's own account.
import { once } from 'node:events';
import { Problem } from '../../../events/problem.js';
import { holdUpText } from '../../../protocols/api/git-words.js';
import { ByteReader } from '../../../protocols/exchange/byte-reader.js';
import { DELIMITER, FLUSH, lineOf, packet, RESPONSE_END, takeMessage } from '../../../protocols/git/packets.js';
import type { Setting } from '../../client/connect.js';
import { gitViewOf, uploadPack } from '../../client/git-view.js';
import type { Project } from '../../client/project.js';

const PATIENCE_MS = 10_000;
const STILL_MAKING = 'waiting for the site to make its git repository, which takes minutes for a long history, once';

async function pass(answer: AsyncIterable<Buffer>): Promise<void> {
  for await (const piece of answer) if (!process.stdout.write(piece)) await once(process.stdout, 'drain');
}

/** Answers `stateless-connect`: each of git's requests is one HTTP request, until git has no more. */
export async function relay(project: Project, input: ByteReader): Promise<void> {
  const capabilities = await uploadPack(project, Buffer.alloc(0));
  process.stdout.write('\n');
  await pass(capabilities);
  for (let request = await takeMessage(input); request.length > 0; request = await takeMessage(input)) {
    await pass(await uploadPack(project, Buffer.concat([...request, Buffer.from(FLUSH)])));
    process.stdout.write(RESPONSE_END);
  }
}

/** Without this, a site that is busy, or a baseline that git cannot follow, would only seem to stand still. */
export async function tellOfHoldUps(project: Project, { say }: Setting): Promise<void> {
  const notice = setTimeout(say, PATIENCE_MS, STILL_MAKING).unref();
  const { branches } = await gitViewOf(project).finally(() => clearTimeout(notice));
  for (const { branch, ref, holdUp } of branches)
    if (holdUp) say(holdUpText((await project.on(branch)).name, ref.slice('refs/heads/'.length), holdUp));
}

export interface ListedRef {
  readonly name: string;
  readonly id: string;
  /** For HEAD, the branch that it stands for. */
  readonly target: string | undefined;
  /** For an annotated tag, what it points to. */
  readonly peeled: string | undefined;
}

async function linesOf(project: Project, request: string): Promise<string[]> {
  const reader = new ByteReader(await uploadPack(project, Buffer.from(request)));
  const lines = (await takeMessage(reader)).map(lineOf);
  await reader.drain();
  const error = lines.find((line) => line.startsWith('ERR '));
  if (error) throw new Problem(`the site's git says: ${error.slice(4)}`, 'Run the command again.');
  return lines;
}

export async function listRefs(project: Project): Promise<{ format: string; refs: ListedRef[] }> {
  const offered = (await linesOf(project, '')).find((line) => line.startsWith('object-format='));
  const format = offered?.split('=')[1] ?? 'sha1';
  const command = packet('command=ls-refs') + packet(`object-format=${format}`);
  const lines = await linesOf(project, command + DELIMITER + packet('symrefs') + packet('peel') + FLUSH);
  const refs = lines.map((line): ListedRef => {
    const [id = '', name = '', ...notes] = line.split(' ');
    const note = (key: string) => notes.find((each) => each.startsWith(key))?.slice(key.length);
    return { id, name, target: note('symref-target:'), peeled: note('peeled:') };
  });
  return { format, refs };
}
