// Submits commands, and passes to the team's steward those that only it may record.
import type { SignedCommand } from '../../../events/log/envelope.js';
import type { Outcome } from '../../../protocols/api/wire.js';
import type { ProjectLog, SiteIdentity, SiteSteward } from './site.js';

export async function submitOrPass(
  site: SiteIdentity & SiteSteward,
  log: ProjectLog,
  commands: readonly SignedCommand[],
): Promise<Outcome[]> {
  const outcomes: Outcome[] = [];
  while (outcomes.length < commands.length) {
    const more = await log.journal.submit(commands.slice(outcomes.length));
    for (const outcome of more) outcomes.push(outcome);
    const last = outcomes.at(-1);
    const command = commands[outcomes.length - 1];
    if (last?.ok !== false || last.refusals[0]?.code !== 'steward-only' || !command?.key || !command.signature) break;
    const text = Buffer.from(command.bytes).toString();
    const signature = Buffer.from(command.signature).toString('base64');
    const refusals = await site.passToSteward(log, { site: site.key.publicKey, text, key: command.key, signature });
    let outcome: Outcome = refusals.length > 0 ? { ok: false, refusals } : { ok: true, record: log.size };
    // The settings have come back from the steward. The rest of that command is this site's own.
    if (outcome.ok && JSON.parse(text).command.type === 'SetSettings')
      outcome = (await log.journal.submit([command]))[0] as Outcome;
    outcomes[outcomes.length - 1] = outcome;
    if (!outcome.ok) break;
  }
  return outcomes;
}
