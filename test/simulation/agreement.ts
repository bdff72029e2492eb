// What must hold of any linked sites once they have come to rest.
import { filesUnder } from '../../events/history/tree.js';
import { tips } from '../../events/model/tables.js';
import { isSecret } from './edits.js';
import { integrate, pass } from './work.js';
import { Broken } from './world.js';

/** `describe` gives lines of text, which must be the same at every site. */
export function needAgreement(rule: string, sites, describe) {
  const [first, ...others] = sites.map((site) => describe(site));
  for (const [index, lines] of others.entries()) {
    if (lines.join('\n') === first.join('\n')) continue;
    const only = (these, those) =>
      these.filter((line) => !those.includes(line)).join('; ') || 'nothing more, or another order';
    throw new Broken(
      rule,
      `${sites[0].name} has ${only(first, lines)}\n  but ${sites[index + 1].name} has ${only(lines, first)}`,
    );
  }
}

export function needNothingWaiting(site) {
  const reasons = site.waiting.map(({ change }) => {
    if (!pass(site, change.id)) integrate(site, change.id);
    return [change.number, change.state, site.refusals];
  });
  if (reasons.length > 0) throw new Broken('stuck', `change sets wait at ${site.name}: ${JSON.stringify(reasons)}`);
}

export function sharedFilesOf(site): string[] {
  return site
    .openBranches()
    .sort()
    .flatMap((branch) => {
      const files = [...filesUnder(site.state, tips.need(site.state, branch).root)].filter((file) => !isSecret(file));
      const lacking = files.find(({ blob }) => !site.blobs.has(blob));
      if (lacking) throw new Broken('trees', `${site.name} lacks the contents of ${lacking.path}`);
      return [
        branch,
        ...files.map(({ path, mode, blob }) => `${branch.slice(0, 4)} ${path} ${mode} ${blob.slice(0, 8)}`),
      ];
    });
}

export function needSoundLog(site) {
  const fault = site.log.audit((question) => site.world.merged(question));
  if (fault !== undefined) throw new Broken('audit', `at ${site.name}, ${fault}`);
}
