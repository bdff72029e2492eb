// A team of real sites: pune is the steward and the hub, and the others dial it.
import { Peer } from '../replication/sites.js';

export { EVENTUALLY } from '../replication/sites.js';

/** `joiner` dials `inviter`. */
export async function join(joiner: Peer, inviter: Peer) {
  await joiner.sh(`aegis peer add ${await inviter.invite('--team')} --team`);
}

/** Returns when nothing more can move between the spokes and their hub. */
export async function sync(...spokes: Peer[]) {
  for (const spoke of [...spokes, ...spokes.slice(0, -1)]) {
    const project = await spoke.project();
    await project.connection.call('peers', { project: project.id, sync: true });
  }
}

/** Someone who works on the site's own machine, under a key that the site holds. */
export function personAt(site: Peer, name: string): Peer {
  const person = Object.create(site);
  person.env = { ...site.env, AEGIS_USER: name };
  return person;
}

/** The project p at pune, oslo and lima. Each site's owner is an integrator, and pune's holds every role. */
export async function threeCities() {
  const [pune, oslo, lima] = await Promise.all(['pune', 'oslo', 'lima'].map((name) => Peer.start(name)));
  await pune.create();
  await join(oslo, pune);
  await join(lima, pune);
  await sync(oslo, lima);
  return { pune, oslo, lima };
}
