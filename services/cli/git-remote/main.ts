// git-remote-aegis: answers git's commands on standard input, as gitremote-helpers(7) describes.
import { bytesToText } from '../../../events/byte-text.js';
import { codeOf, Problem } from '../../../events/problem.js';
import { ByteReader } from '../../../protocols/exchange/byte-reader.js';
import type { Setting } from '../../client/connect.js';
import { openAddress } from '../../client/git-address.js';
import { reportError } from '../../command/errors.js';
import { printable } from '../../command/terminal.js';
import { Home } from '../../platform/home.js';
import { Options } from './options.js';
import { listRefs, relay, tellOfHoldUps } from './upload-pack.js';

const CAPABILITIES = ['stateless-connect', 'fetch', 'push', 'option', 'object-format'];

const reply = (...lines: string[]): void => void process.stdout.write(lines.map((line) => `${line}\n`).join(''));

async function converse(setting: Setting, remote: string, address: string, input: ByteReader): Promise<void> {
  const next = async (): Promise<string> => bytesToText((await input.takeUntil(0x0a)) ?? Buffer.alloc(0));
  const batchFrom = async (first: string): Promise<string[]> => {
    const lines: string[] = [];
    for (let line = first; line !== ''; line = await next()) lines.push(line);
    return lines;
  };
  const project = await openAddress(setting, address);
  const options = new Options();
  const pusher = async () => new (await import('./push.js')).Pusher(project, setting, remote, options);
  for (let line = await next(); line !== ''; line = await next()) {
    const [command, word = '', ...rest] = line.split(' ');
    if (command === 'capabilities') reply(...CAPABILITIES, '');
    else if (command === 'option') reply(options.set(word, rest.join(' ')));
    else if (line === 'stateless-connect git-upload-pack') {
      await Promise.all([relay(project, input), tellOfHoldUps(project, setting)]);
      return;
    } else if (command === 'stateless-connect') reply('fallback');
    else if (line === 'list for-push') reply(...(await (await pusher()).list()), '');
    else if (command === 'push') reply(...(await (await pusher()).push(await batchFrom(line))), '');
    else if (command === 'list') {
      const [{ format, refs }] = await Promise.all([listRefs(project), tellOfHoldUps(project, setting)]);
      const { listedForFetch } = await import('./old-protocol.js');
      reply(...(options.isOn('object-format') ? [`:object-format ${format}`] : []), ...listedForFetch(refs), '');
    } else if (command === 'fetch') {
      const ids = (await batchFrom(line)).map((each) => each.split(' ')[1] ?? '');
      await (await import('./old-protocol.js')).fetchObjects(project, setting, ids, options);
      reply('');
    } else throw new Problem(`git asks for ${JSON.stringify(command)}, which this helper does not do`);
  }
}

export async function serveGit(remote: string, address: string): Promise<void> {
  const { env } = process;
  const say = (line: string): void => void process.stderr.write(`aegis: ${printable(line)}\n`);
  // Git has gone, and has said why.
  process.stdout.on('error', (error) => process.exit(codeOf(error) === 'EPIPE' ? 0 : 1));
  const input = new ByteReader(process.stdin);
  try {
    await converse({ env, home: Home.from(env), say }, remote, address, input);
  } catch (error) {
    reportError('aegis', [], error);
    process.exitCode = 1;
  }
  await input.close();
  process.stdin.destroy();
}
