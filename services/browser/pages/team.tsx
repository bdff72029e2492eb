// The sites of a project's team: which is the steward, and how fresh the news of each is.
import type { MemberView } from '../../../protocols/api/team-views.js';
import { contactInWords } from '../../../protocols/api/team-words.js';
import { useLoad, useTicks } from '../hooks.js';
import { Badge } from '../parts.js';
import type { Project } from '../project.js';

const REFRESH_MS = 3000;

function standingOf(site: MemberView): string {
  if (site.dismissed) return 'No longer in the team';
  return site.here ? 'This site' : `It ${contactInWords(site)}`;
}

export const TeamSites = ({ sites }: { sites: readonly MemberView[] }) => (
  <ul class="rows waiting" aria-label="Team">
    {sites.map((site) => (
      <li key={site.fingerprint}>
        <div class="grow">
          <strong title={site.fingerprint}>{site.name}</strong> <span class="quiet">{standingOf(site)}</span>
        </div>
        {site.steward && <Badge tone="info">steward</Badge>}
        {!site.dismissed && (
          <Badge tone={site.reachable ? 'good' : 'bad'}>{site.reachable ? 'in the team' : 'out of reach'}</Badge>
        )}
      </li>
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
