// The page that shows each project's peers, with live lag, conflicts and waiting work.

import { changeTag } from '../../../protocols/api/change-names.js';
import type { PeerView } from '../../../protocols/api/peer-calls.js';
import type { ProjectView } from '../../../protocols/api/site-calls.js';
import type { MemberView } from '../../../protocols/api/team-views.js';
import { useLoad, useTicks, useTitle } from '../hooks.js';
import { Await, Badge, Card, Empty, Hint, More, Time, type Tone } from '../parts.js';
import { usePlaceState } from '../place.js';
import { linkTo, pageOfChange } from '../router.js';
import type { Session } from '../session.js';
import { capitalised } from '../words.js';
import { TeamSites } from './team.js';

const REFRESH_MS = 1000;
const PAGE_SIZE = 20;
const WIDTH = 440;
const ROW = 76;
const NODE = 124;

const TONES: Record<PeerView['state'], Tone> = {
  'up to date': 'good',
  behind: 'info',
  waiting: 'warn',
  conflict: 'bad',
  paused: 'plain',
  unreachable: 'bad',
  failing: 'bad',
  restored: 'bad',
  offline: 'plain',
};

const lagOf = ({ lag }: PeerView): string =>
  [lag.send > 0 && `${lag.send} to send`, lag.fetch > 0 && `${lag.fetch} to fetch`].filter(Boolean).join(', ') ||
  'no lag';

function Node({ x, y, name, note }: { x: number; y: number; name: string; note: string }) {
  return (
    <g transform={`translate(${x} ${y})`}>
      <rect y={-25} width={NODE} height={50} rx={10} />
      <text x={NODE / 2} y={-3} class="name">
        {name.length > 14 ? `${name.slice(0, 13)}…` : name}
      </text>
      <text x={NODE / 2} y={14}>
        {note}
      </text>
    </g>
  );
}

function Picture({ site, peers }: { site: string; peers: readonly PeerView[] }) {
  const height = peers.length * ROW;
  const right = WIDTH - NODE - 2;
  return (
    <svg
      class="map"
      viewBox={`0 0 ${WIDTH} ${height}`}
      role="img"
      aria-label={`${site} and its links, as in the list beside it`}
    >
      {peers.map((peer, index) => {
        const y = (index + 0.5) * ROW;
        return (
          <g key={peer.key} class={`${TONES[peer.state]} ${peer.reachable ? '' : 'cut'}`}>
            <path
              d={`M${NODE} ${height / 2} C${NODE + 50} ${height / 2} ${NODE + 30} ${y} ${NODE + 80} ${y} H${right}`}
            />
            <text x={right - 58} y={y - 8}>
              {lagOf(peer)}
            </text>
            <Node x={right} y={y} name={peer.name} note={peer.state} />
          </g>
        );
      })}
      <g class="info">
        <Node x={2} y={height / 2} name={site} note="this site" />
      </g>
    </svg>
  );
}

function Peer({ peer }: { peer: PeerView }) {
  const { name, role, trusted, url, fingerprint, state, silentSince, problem, next, notes } = peer;
  const [limit, setLimit] = usePlaceState(`notes.${peer.project}.${peer.key}`, PAGE_SIZE);
  const remarks = [...(problem ? [{ text: `${capitalised(problem)}.`, next }] : []), ...notes.slice(0, limit)];
  return (
    <li>
      <div class="grow">
        <strong title={fingerprint}>{name}</strong>
        <div class="quiet">
          {capitalised(role)}, {trusted ? 'trusted' : 'not trusted'}, {lagOf(peer)}
          {url && ` · ${url}`}
          {silentSince && (
            <>
              {' '}
              · last heard <Time time={Date.parse(silentSince)} />
            </>
          )}
        </div>
        <div>
          {remarks.map((remark) => (
            <p key={remark.text}>
              {remark.text} <Hint text={remark.next ?? ''} />
            </p>
          ))}
        </div>
        <More left={notes.length - limit} onClick={() => setLimit(limit + PAGE_SIZE)} />
      </div>
      <Badge tone={TONES[state]}>{state}</Badge>
    </li>
  );
}

interface Linked {
  readonly project: ProjectView;
  readonly peers: readonly PeerView[];
  readonly team: readonly MemberView[];
}

function Links({ site, project, peers, team }: Linked & { site: string }) {
  const [limit, setLimit] = usePlaceState(`waiting.${project.id}`, PAGE_SIZE);
  // The waiting list belongs to the project, so it is the same on every link.
  const waiting = peers.find((peer) => peer.waiting.length > 0)?.waiting ?? [];
  return (
    <Card title={project.name} tools={<a href={linkTo(project.name)}>Changes</a>}>
      <div class="halves">
        <Picture site={site} peers={peers} />
        <ul class="rows" aria-live="polite">
          {peers.map((peer) => (
            <Peer key={peer.key} peer={peer} />
          ))}
        </ul>
      </div>
      {team.length > 0 && <TeamSites sites={team} />}
      <ul class="rows waiting">
        {waiting.slice(0, limit).map(({ project: branch, change, name, brief, kind, why, next }) => (
          <li key={`${branch} ${change}`}>
            <div class="grow">
              <a class="title" href={linkTo(branch, pageOfChange({ number: change, name }))}>
                {changeTag({ number: change, name })} {brief}
              </a>
              <p class="quiet">
                {why} <Hint text={next ?? ''} />
              </p>
            </div>
            <Badge tone={kind === 'conflict' ? 'bad' : 'warn'}>{kind}</Badge>
          </li>
        ))}
      </ul>
      <More left={waiting.length - limit} onClick={() => setLimit(limit + PAGE_SIZE)} />
    </Card>
  );
}

export function SitesPage({ session, site }: { session: Session; site: string }) {
  const loaded = useLoad(
    async () => {
      const projects = await session.call('projects', {});
      const all = projects.map(async (project) => ({
        project,
        peers: await session.call('peers', { project: project.id, sync: false }),
        team: await session.post<MemberView[]>(`/v1/projects/${project.id}/queries/teamSites`, { args: {} }),
      }));
      return (await Promise.all(all)).filter(({ peers, team }) => peers.length + team.length > 0);
    },
    [],
    useTicks(REFRESH_MS),
  );
  useTitle('Sites');
  return (
    <>
      <div class="heading">
        <h1>Sites</h1>
      </div>
      <div class="stack">
        <Await on={loaded}>
          {(linked) =>
            linked.length > 0 ? (
              linked.map((each) => <Links key={each.project.id} site={site} {...each} />)
            ) : (
              <div class="card">
                <Empty>
                  <Hint text="No project has a peer yet. Invite another site: aegis site invite --peer -p PROJECT" />
                </Empty>
              </div>
            )
          }
        </Await>
      </div>
    </>
  );
}
