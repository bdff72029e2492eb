// The type of every JSON answer, by the last parts of its route. The build turns this into the schemas of the OpenAPI document.

import type { PublicKey } from '../../events/signing.js';
import type { GitStep, GitView } from './git-views.js';
import type { SiteCalls } from './site-calls.js';
import type { ProjectQueries } from './views.js';
import type { ProjectViews } from './web-views.js';
import type { Outcome } from './wire.js';

type ResultsOf<Table extends Record<keyof Table, [unknown, unknown]>, Prefix extends string> = {
  readonly [Name in keyof Table & string as `${Prefix}/${Name}`]: Table[Name][1];
};

export interface Answers
  extends ResultsOf<SiteCalls, 'site'>,
    ResultsOf<ProjectQueries, 'queries'>,
    ResultsOf<ProjectViews, 'views'> {
  /** One for each command, up to the first that is refused. */
  readonly commands: readonly Outcome[];
  readonly 'metrics-token': { readonly token: string };
  /** How many blobs were sent. */
  readonly blobs: { readonly stored: number };
  readonly 'git/view': GitView;
  readonly 'git/steps': readonly GitStep[];
  readonly 'blobs/sizes': readonly (number | null)[];
  readonly 'audit/checkpoint': { readonly checkpoint: string; readonly key: PublicKey };
}
