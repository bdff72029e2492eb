// `aegis git url`: makes, lists and revokes the addresses at which git reads a project with nothing of ours installed.
import { createHash } from 'node:crypto';
import { TRUNK } from '../../../events/model/types.js';
import { Problem } from '../../../events/problem.js';
import type { PublicKey } from '../../../events/signing.js';
import type { InvitationView } from '../../../protocols/api/access-calls.js';
import { holdUpText } from '../../../protocols/api/git-words.js';
import { invitationId } from '../../../protocols/replication/invitation.js';
import { gitViewOf } from '../../client/git-view.js';
import type { Project } from '../../client/project.js';
import type { Invocation } from '../../command/invocation.js';
import { Session } from '../../command/session.js';
import { plain } from './peer-list.js';

const SHOWN_DIGITS = 12;
const FEWEST_DIGITS = 8;
/** The start of an Ed25519 key's SubjectPublicKeyInfo. */
const KEY_PREFIX = '302a300506032b6570032100';

const pinOf = (key: PublicKey): string =>
  `sha256//${createHash('sha256')
    .update(KEY_PREFIX + key, 'hex')
    .digest('base64')}`;

async function tokensOf(project: Project): Promise<InvitationView[]> {
  const open = await project.connection.call('invitations', {});
  return open.filter((each) => each.kind === 'git' && each.project === project.trunkName);
}

async function revoke(call: Invocation, project: Project, word: string): Promise<void> {
  const start = URL.canParse(word) ? invitationId(new URL(word).password) : word.toLowerCase();
  if (start.length < FEWEST_DIGITS) throw call.misuse('give the address, or at least eight digits of its id');
  const [found, another] = (await tokensOf(project)).filter(({ id }) => id.startsWith(start));
  if (found === undefined || another !== undefined)
    throw new Problem(
      found ? 'more than one address has an id that starts so' : `${project.label()} has no such address of yours`,
      `See them: aegis git url --list -p ${project.trunkName}`,
    );
  await project.connection.call('withdrawInvitation', { id: found.id });
  if (call.flag('JSON')) call.printJson(found);
  else call.done(`the address ${found.id.slice(0, SHOWN_DIGITS)} no longer works`);
}

async function list(call: Invocation, project: Project): Promise<void> {
  const tokens = await tokensOf(project);
  if (call.flag('JSON')) call.printJson(tokens);
  else if (tokens.length === 0) call.done(`${project.label()} has no git address that you may see`);
  else
    call.print(
      tokens.map(({ id, by, made }) => plain(`${id.slice(0, SHOWN_DIGITS)}  made by ${by}  ${made}`)).join('\n'),
    );
}

export async function gitUrl(call: Invocation<'List' | 'REVOKE'>): Promise<void> {
  const project = await Session.of(call).project();
  const choice = call.choice('List', 'REVOKE');
  if (choice === 'List') return list(call, project);
  if (choice === 'REVOKE') return revoke(call, project, call.value('REVOKE') ?? '');
  const { branches } = await gitViewOf(project);
  const { endpoint } = project.connection;
  const { id, secret, address } = await project.connection.call('gitToken', { project: project.id });
  const url = new URL(
    `${endpoint.embedded ? address.url : endpoint.url}/git/${encodeURIComponent(project.trunkName)}.git`,
  );
  Object.assign(url, { username: 'token', password: secret });
  const own = branches.find(({ branch }) => branch === project.branch.id);
  const gitBranch = own?.ref.slice('refs/heads/'.length) ?? null;
  const pin = address.pinned && url.protocol === 'https:' ? pinOf(endpoint.siteKey) : null;
  if (call.flag('JSON')) return call.printJson({ url: url.href, id, gitBranch, pin });
  call.print(url.href);
  if (own?.holdUp) call.say(holdUpText(project.name, gitBranch ?? '', own.holdUp));
  if (gitBranch && project.branch.id !== TRUNK) call.say(plain(`for this branch, clone with: --branch ${gitBranch}`));
  if (pin)
    call.say(
      `the site has a certificate of its own, so clone with: -c http.sslVerify=false -c http.pinnedPubkey=${pin}`,
    );
  if (!process.stderr.isTTY) return;
  call.say(
    `whoever has this can read the project, until: aegis git url -p ${project.trunkName} --revoke ${id.slice(0, SHOWN_DIGITS)}`,
  );
  if (endpoint.embedded && call.home.running?.exitWhenIdle)
    call.say('the site stops when it is idle, unless you run: aegis site start');
}
