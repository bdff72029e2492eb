// Chooses which versions of a change are compared.

import type { ChangeView } from '../../../protocols/api/views.js';
import { Tabs } from '../parts.js';
import type { Project } from '../project.js';
import { go, numberIn, type Parameters, pageOfChange } from '../router.js';
import { sinceParameters, verdictsOf, versionOf } from './compared.js';
import type { Sight } from './marks.js';

export function Versions({
  project,
  change,
  held,
  parameters,
}: {
  project: Project;
  change: ChangeView;
  /** The content that is displayed unless a version is chosen. */
  held: Sight;
  parameters: URLSearchParams;
}) {
  const [from, since, to] = ['from', 'since', 'to'].map((name) => numberIn(parameters, name));
  const { versions } = change;
  const linkWith = (chosen: Parameters) => project.link(pageOfChange(change), chosen);
  const here = linkWith({ from, since, to });
  const tab = (name: string, chosen: Parameters) => [name, linkWith(chosen), linkWith(chosen) === here] as const;
  const verdicts = verdictsOf(change).filter(({ digest }) => digest !== held.digest);
  const mine = verdicts.findLast(({ account }) => account === project.me.id);
  const last = mine ?? verdicts.at(-1);
  const present = versionOf(change, held);
  if (here === linkWith({}) && versions.every(({ number }) => number === present)) return null;
  const option = ({ number, restacked }: ChangeView['versions'][number]) => (
    <option key={number} value={number === present ? '' : number}>
      Version {number}
      {restacked && ', restacked'}
    </option>
  );
  return (
    <div class="versions">
      <Tabs
        label="Compared with"
        tabs={[
          tab('Whole change', {}),
          ...(last
            ? [tab(mine ? 'Since my last review' : 'Since the last review', sinceParameters(change, last))]
            : []),
        ]}
      />
      <div class="buttons">
        <label class="choice">
          From
          <select
            value={from ?? (since === undefined ? '' : 'since')}
            onChange={({ currentTarget: { value } }) => go(linkWith({ from: value, to }))}
          >
            <option value="">The base</option>
            {since !== undefined && <option value="since">What you saw</option>}
            {versions.map(({ number, restacked }) => (
              <option key={number} value={number}>
                Version {number}
                {restacked && ', restacked'}
              </option>
            ))}
          </select>
        </label>
        <label class="choice">
          to
          <select
            value={to === present ? '' : (to ?? '')}
            onChange={({ currentTarget: { value } }) => go(linkWith({ from, since, to: value }))}
          >
            {versions.map(option)}
            {present === undefined && <option value="">Work in progress</option>}
          </select>
        </label>
      </div>
    </div>
  );
}
