// The sites of a project's team: which is the steward, and how fresh the news of each is.
import type { MemberView } from '../../../protocols/api/team-views.js';
import { contactInWords } from '../../../protocols/api/team-words.js';
import { useLoad, useTicks } from '../hooks.js';
import { Badge } from '../parts.js';
import type { Project } from '../project.js';

const REFRESH_MS = 3000;

function Member({ site }: { site: MemberView }) {
  const { name, fingerprint, here, steward, dismissed, reachable } = site;
  const standing = dismissed ? 'was dismissed' : here ? 'is this site' : contactInWords(site);
  return (
    <li>
      <div class="grow">
        <strong title={fingerprint}>{name}</strong> <span class="quiet">{standing}</span>
      </div>
      {steward && <Badge tone="info">steward</Badge>}
      {!dismissed && !reachable && <Badge tone="bad">out of reach</Badge>}
    </li>
  );
}

export const TeamSites = ({ sites }: { sites: readonly MemberView[] }) => (
  <ul class="rows tight waiting" aria-label="Team">
    <li>
      <h3>The team</h3>
    </li>
    {sites.map((site) => (
      <Member key={site.fingerprint} site={site} />
    ))}
  </ul>
);

/** Shown away from the steward, before an administrator types what could not be saved. */
export function StewardNote({ project }: { project: Project }) {
  const { value = [] } = useLoad(() => project.query('teamSites', {}), [], useTicks(REFRESH_MS));
  const steward = value.find((site) => site.steward && !site.here);
  return steward === undefined ? null : (
    <div class={`advice ${steward.reachable ? 'quiet' : 'notice warn'}`} role="status">
      The team's roles and rules are kept by its steward, {steward.name}, which {contactInWords(steward)}.{' '}
      {steward.reachable ? 'Edits here are passed to it.' : 'They cannot be changed until it is back.'}
    </div>
  );
}
