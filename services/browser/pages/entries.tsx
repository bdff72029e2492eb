// A list of files and directories, each with the change that last wrote it.
import { changeTag } from '../../../protocols/api/change-names.js';
import { dateOfChange, writerOf } from '../../../protocols/api/provenance.js';
import type { ChangeSummary } from '../../../protocols/api/views.js';
import type { EntryView } from '../../../protocols/api/web-views.js';
import { Path } from '../diff/source.js';
import { Badge, changeLink, Time } from '../parts.js';
import type { Project } from '../project.js';
import { dateOf, sizeOf } from '../words.js';

export const ChangeTitle = ({ project, change }: { project: Project; change: ChangeSummary | null }) =>
  change && (
    <a
      class="clipped quiet grow"
      href={changeLink(project, change)}
      title={[change.brief, writerOf(change), dateOf(dateOfChange(change))].filter(Boolean).join(' · ')}
    >
      {changeTag(change)} {change.brief}
    </a>
  );

export function Entries({
  project,
  entries,
  linkOf,
}: {
  project: Project;
  entries: readonly EntryView[];
  linkOf: (name: string) => string;
}) {
  return (
    <ul class="rows tight entries" data-turns-page>
      {entries.map(({ name, file, size, change }) => (
        <li key={name}>
          <a class={`entry ${file ? '' : 'folder'}`} href={linkOf(name)}>
            <Path path={file ? name : `${name}/`} />
          </a>
          <ChangeTitle project={project} change={change} />
          {size !== null && <span class="quiet size">{sizeOf(size)}</span>}
          {file && size === null && <Badge tone="warn">erased</Badge>}
          {change && <Time time={dateOfChange(change)} />}
        </li>
      ))}
    </ul>
  );
}
