// The site's operational logging: one JSON object a line, on standard error.
import { messageOf } from '../../../events/problem.js';

export function say(level: 'info' | 'warning' | 'error', message: string, fields: object = {}): void {
  console.error(JSON.stringify({ v: 1, time: new Date().toISOString(), level, message, ...fields }));
}

export const sayFault = (error: unknown): void =>
  say('error', messageOf(error), { stack: error instanceof Error ? error.stack : undefined });
