// The Hono context types: what the HTTP server and the middleware provide to every route.

import type { HttpBindings } from '@hono/node-server';
import type { Caller } from '../site/access.js';

export type Env = { Bindings: HttpBindings; Variables: { caller: Caller; checkAgain?: () => Promise<void> } };
