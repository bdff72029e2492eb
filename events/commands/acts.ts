// Reads the signed commands in a receipt's evidence. Only the fields that another site relies on are read, so that a
// later release may add others.
import { z } from 'zod';
import { ROLES } from '../model/types.js';
import { accountId, checkName, hash, text } from './parts.js';

const actOf = <const Type extends string, Fields extends z.ZodRawShape>(type: Type, fields: Fields) =>
  z.object({ type: z.literal(type), ...fields });

const deed = z.discriminatedUnion('type', [
  actOf('EndDevelop', { digest: hash }),
  actOf('EndRestack', { digest: hash }),
  actOf('RequestTry', { content: hash }),
  actOf('EndTry', { digest: hash }),
  actOf('WaiveNewTest', { waiver: text.nullable() }),
  actOf('RecordCheck', { check: checkName, passed: z.boolean(), content: hash, tree: hash, fromBuild: z.boolean() }),
  actOf('PassReview', { digest: hash }),
  actOf('BeginIntegrate', { emergency: z.object({ reason: text }).optional() }),
  actOf('PassIntegrate', { tree: hash }),
  actOf('AcceptArrivals', { changeSet: hash.optional(), reason: text.optional() }),
  actOf('SetRole', { account: accountId, role: z.enum(ROLES), held: z.boolean() }),
  actOf('OpenTrunk', {}),
]);

const envelope = z.object({ log: z.guid(), actor: accountId, command: deed });

export type ReadAct = z.infer<typeof envelope>;

/** Undefined if the text is no command, or not one that can be evidence. */
export function readAct({ text }: { readonly text: string }): ReadAct | undefined {
  try {
    return envelope.parse(JSON.parse(text));
  } catch {
    return undefined;
  }
}

/** Whether this is the command that gives the account the role. */
export function isGrantOf({ actor, command }: ReadAct, { account, role }: { account: string; role: string }): boolean {
  if (command.type === 'OpenTrunk') return actor === account && role === 'administrator';
  return command.type === 'SetRole' && command.held && command.account === account && command.role === role;
}

/** The roles of which its author needs one. */
export function rolesFor({ command }: ReadAct): readonly (typeof ROLES)[number][] {
  switch (command.type) {
    case 'OpenTrunk':
      return [];
    case 'SetRole':
    case 'AcceptArrivals':
      return ['administrator'];
    case 'RequestTry':
      return ['developer'];
    case 'PassReview':
      return ['reviewer'];
    case 'RecordCheck':
      return ROLES.toReversed();
    case 'BeginIntegrate':
    case 'PassIntegrate':
    case 'EndTry':
      return ['integrator', 'administrator'];
    case 'EndDevelop':
    case 'EndRestack':
    case 'WaiveNewTest':
      return ['developer', 'administrator', 'integrator'];
  }
}
