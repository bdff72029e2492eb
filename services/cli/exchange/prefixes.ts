// Rewrites paths for -Add_Path_Prefix and -Remove_Path_Prefix.
import type { PrefixOptions } from '../../../protocols/exchange/prefixes.js';
import type { Invocation } from '../../command/invocation.js';

export function prefixOptionsOf(call: Invocation<'Remove_Path_Prefix' | 'Add_Path_Prefix'>): PrefixOptions {
  const given = call.values('Remove_Path_Prefix');
  const count = given.find((text) => /^\d{1,3}$/.test(text));
  if (count !== undefined && given.length > 1)
    throw call.misuse('-Remove_Path_Prefix takes one number, or any number of directories');
  const removePrefix = count !== undefined ? Number(count) : given.length > 0 ? given : undefined;
  return { addPrefix: call.value('Add_Path_Prefix'), removePrefix };
}
