// The commands that link a site to others, and that give remote users access.

import { dryRun } from '../../command/exchange-options.js';
import { directory, output, project, reason, target } from '../../command/options.js';
import { option } from '../../command/syntax.js';
import type { Group } from '../../command/table.js';
import { command } from '../../command/table.js';

const peers = () => import('../run/peers.js');
const listing = () => import('../run/peer-list.js');
const resolve = () => import('../run/resolve.js');
const access = () => import('../run/access.js');
const keys = () => import('../run/keys.js');
const invitations = () => import('../run/invitations.js');
const backup = () => import('../run/backup.js');

const trust = option('TRUST', "Accept that site's reviews, builds and tests, and let its code run here");
const onPeer = { args: '[PEER]', options: [project] };

export const peerGroup: Group = {
  title: 'Other sites',
  commands: [
    command({
      words: 'peer add',
      summary: "Follow another site's project, both ways",
      args: 'INVITATION',
      options: [
        project,
        trust,
        option('TEAM', 'Join its team: one set of people and rules, with open changes seen at every site'),
        option('MIRROR', 'Keep a read-only copy of its whole log instead, if the invitation allows that'),
      ],
      example: 'aegis peer add aegis1_AZ3k… --trust',
      load: async () => (await peers()).add,
    }),
    command({
      words: 'peer sync',
      summary: 'Exchange now, and return when nothing more can move',
      options: [project],
      load: async () => (await listing()).sync,
    }),
    command({
      words: 'peer list',
      summary: 'Show each peer, its lag, what waits and why',
      options: [project],
      load: async () => (await listing()).list,
    }),
    command({
      words: 'peer pause',
      summary: "Cut a project's links, both ways",
      ...onPeer,
      load: async () => (await peers()).pause,
    }),
    command({
      words: 'peer resume',
      summary: 'Let paused links go on',
      ...onPeer,
      load: async () => (await peers()).resume,
    }),
    command({
      words: 'peer trust',
      summary: 'Trust a peer, or a site that there is no link to, by its key or fingerprint',
      args: '[PEER|KEY|FINGERPRINT]',
      options: [project, option('REVOKE', 'Stop trusting it')],
      load: async () => (await peers()).trust,
    }),
    command({
      words: 'peer accept',
      summary: 'Accept that a peer was restored from a backup',
      ...onPeer,
      load: async () => (await peers()).accept,
    }),
    command({
      words: 'peer remove',
      summary: 'End a link, and the trust that went with it',
      ...onPeer,
      load: async () => (await peers()).remove,
    }),
    command({
      words: 'peer promote',
      summary: 'Make a mirror the project itself, when its origin is lost',
      options: [project],
      load: async () => (await peers()).promote,
    }),
    command({
      words: 'peer export',
      summary: 'Write what a peer lacks to a file, for a site with no network',
      args: '[PEER]',
      options: [project, output, dryRun, option('ALL', 'Write everything, whatever the peer is known to have')],
      example: 'aegis peer export -p tally -o /media/stick/tally.news',
      load: async () => (await peers()).exportFile,
    }),
    command({
      words: 'peer import',
      summary: 'Take in a file from "peer export"',
      args: 'FILE',
      options: [project, trust],
      load: async () => (await peers()).importFile,
    }),
    command({
      words: 'accept',
      summary: "Let in a received change set that falls short of this site's rules",
      args: '[CHANGE]',
      options: [...target, option('ALL', 'Accept all that trusted sites have sent so far'), reason],
      example: 'aegis accept -p tally --all --reason "History imported at pune"',
      load: async () => (await import('../run/accept.js')).accept,
    }),
    command({
      words: 'decline',
      summary: 'Open a change that undoes a received change set',
      args: '[CHANGE]',
      options: [...target, directory, reason],
      load: async () => (await resolve()).decline,
    }),
    command({
      program: 'aeintegratq',
      summary: 'Build, test and integrate the changes that wait, received ones included',
      args: '[PROJECT...]',
      options: [
        ...target,
        option('Ready=LIST', 'Only these changes, in this order, as in 29,45'),
        option('PRECious=LIST', '(-P) Stop at a failure of these, or of all, and leave it in integration'),
        option('Minimum=LIST', 'Integrate these, or all, last and with -minimum'),
        option('Stage=STAGE', '(-S) Go on with the change from diff, build, test or integrate'),
        option('LOOP', 'Also take changes that become ready meanwhile'),
        option('WATCH', 'Keep running, and take each change as it becomes ready, on the branches below too'),
        option('TRY', 'Also build and test pushed changes, before any review, and submit those that hold'),
        option('NO_ACTION', '(-n) Only say what would be done'),
        option('Keep', 'Keep the directory of an integration that fails'),
        option('DISPLAY=DISPLAY', 'The X display for builds and tests'),
        option('ANY', '(-a) Has no effect, since any machine may integrate'),
        option('SSH', '(-s) Has no effect, since nothing is run on another machine'),
        option('IBserver=HOST', 'Refused unless empty'),
        option('IPserver=HOST', 'Refused unless empty'),
      ],
      example: 'aeintegratq --watch tally',
      load: async () => (await import('../run/queue.js')).runQueue,
    }),
  ],
};

export const accessGroup: Group = {
  title: 'Access and backup',
  commands: [
    command({
      words: 'site invite',
      summary: 'Print an invitation that works once, for a person or for another site',
      options: [
        option('User=NAME', 'The account that it is for'),
        option('ROLE=KIND', 'auditor reads all and changes nothing; service only reports checks'),
        option('PEER', 'Invite another site to a project'),
        option('MIRROR', 'Let that site copy the whole log, with open changes and local-only work'),
        option('TEAM', "Let that site join the project's team, whose steward is the first site to invite"),
        project,
        trust,
      ],
      example: 'aegis site invite --peer -p tally --trust',
      load: async () => (await invitations()).invite,
    }),
    command({
      words: 'site invitations',
      summary: 'List the invitations that still work, or withdraw one',
      options: [option('WITHDRAW=ID', 'Withdraw this one, named by its id or by the invitation itself')],
      example: 'aegis site invitations --withdraw 3f9a1c27',
      load: async () => (await invitations()).invitations,
    }),
    command({
      words: 'remove-user',
      summary:
        'Remove all access for a person: keys, logins, invitations, and roles on every branch, at every site of a team',
      args: 'NAME',
      options: [],
      load: async () => (await import('../run/remove-user.js')).removeUser,
    }),
    command({
      words: 'login',
      summary: 'Register a key of yours with a remote site, use it at another site of its team, or list your logins',
      args: '[INVITATION|SITE]',
      options: [],
      load: async () => (await access()).login,
    }),
    command({
      words: 'logout',
      summary: 'Revoke and forget your key at a remote site',
      args: '[SITE]',
      options: [],
      load: async () => (await access()).logout,
    }),
    command({
      words: 'inbox',
      summary: 'Show what waits for you, here and at every site where you are logged in',
      options: [],
      load: async () => (await import('../run/inbox.js')).inbox,
    }),
    command({
      words: 'key list',
      summary: 'Show your keys',
      options: [option('ALL', "Show everyone's")],
      load: async () => (await keys()).listKeys,
    }),
    command({
      words: 'key rotate',
      summary: 'Replace the key that you use here with a new one',
      options: [],
      load: async () => (await keys()).rotateKey,
    }),
    command({
      words: 'key revoke',
      summary: 'Revoke a key, at the site and in every project',
      args: '[KEY]',
      options: [option('User=NAME', 'Revoke all the keys of this account, and the invitations that it made or holds')],
      load: async () => (await keys()).revokeKey,
    }),
    command({
      words: 'key confirm',
      summary: 'After a restore, let keys from the backup work again',
      args: '[KEY]',
      options: [option('User=NAME', "Confirm this account's keys"), option('ALL', "Confirm everyone's")],
      load: async () => (await keys()).confirmKeys,
    }),
    command({
      words: 'site backup',
      summary: 'Save the running site, its key included, in one file',
      args: 'FILE',
      options: [],
      load: async () => (await backup()).backup,
    }),
    command({
      words: 'site restore',
      summary: 'Put a backup in the place of this site, or with -p, of one damaged project',
      args: 'FILE',
      options: [project, option('NATS=URL', 'Restore into this NATS server or cluster')],
      load: async () => (await backup()).restore,
    }),
  ],
};
