// The context of a project's command: where it runs, and the project and change that its substitutions refer to.
import type { ProjectConfig } from '../../protocols/aegis5/index.js';
import type { ChangeView } from '../../protocols/api/views.js';
import type { Project } from '../client/project.js';
import type { Host } from './area/host.js';

export interface Scope {
  readonly host: Host;
  readonly project: Project;
  readonly change: ChangeView | undefined;
  readonly config: ProjectConfig;
  /** The work area, or the baseline directory. Undefined if there is none on this machine. */
  readonly directory: string | undefined;
}

const padded = (number: number): string => String(number).padStart(3, '0');

/** Such as `1.0.D004`, or `C012` on a trunk before integration. */
export function versionOf(project: Project, change: Pick<ChangeView, 'number' | 'delta'> | undefined): string {
  const { version, delta } = project.branch;
  const last =
    change === undefined
      ? `D${padded(delta)}`
      : change.delta === null
        ? `C${padded(change.number)}`
        : `D${padded(change.delta)}`;
  return version === '' ? last : `${version}.${last}`;
}
