// The shape of a call under /v1/site. `Site` is the part of the site that the call needs.

import type { z } from 'zod';
import type { SiteCalls, SiteStatus } from '../../../../protocols/api/site-calls.js';
import type { Caller } from '../../site/access.js';

export interface CallContext<Site> {
  readonly site: Site;
  readonly caller: Caller;
  readonly status: () => SiteStatus;
}

export interface Call<Args, Result, Site> {
  /** A member is any account; a user is one that is neither an auditor nor a service. */
  readonly who: 'owner' | 'user' | 'member';
  readonly args: z.ZodType<Args>;
  readonly run: (context: CallContext<Site>, args: Args) => Promise<Result>;
}

export type Calls<Name extends keyof SiteCalls, Site> = {
  readonly [Each in Name]: Call<SiteCalls[Each][0], SiteCalls[Each][1], Site>;
};
