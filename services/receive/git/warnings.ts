// Collects what an import or a sync leaves out, so that each cause is said once, with its names.
import { listed } from '../../../protocols/exchange/listed.js';

const CAUSES = {
  pointers: 'these files are Git LFS pointers, and the contents that they point to were not imported',
  replaced: 'grafts and replace refs were not followed, so each commit has its own parents and files',
  detached: 'HEAD is detached, so the later commits of this branch were left out',
  'other-refs': 'these refs are neither branches nor tags, and were left out',
  'other-remotes': 'these remote-tracking branches have commits that were left out; --branch REMOTE/NAME brings one in',
  'read-only':
    'these branches can be fetched but not developed, as they share no commit with the trunk or need Git LFS',
  rewritten: 'these branches were left as they are here, as their history was rewritten',
  clashing:
    'these branches were left as they are here, as both sides changed the same files; aegis git sync merges them',
  closed:
    'these branches were left out, as they were ended or removed here, or their names are in use; another name brings one in',
  'bad-names': 'these branches or tags were left out, as their names are too long',
  'tree-tags': 'these tags were left out, as they name a tree, or are more than 100 tags deep',
  'moved-tags': 'these tags name other commits here, and were not moved',
  erased: 'these commits or tags hold something that was erased here, so they were not kept under their ids',
  'new-there': "these branches are only at the remote; an administrator's --trust brings them in",
  'tags-there':
    "these tags are only at the remote; an integrator's sync takes each once its commit is here, and --trust at once",
  withheld:
    'these branches or tags of the remote were passed over, as they hold what was erased or made local-only here; delete or rewrite them there',
  'gone-there':
    'these branches or tags were not sent, as the remote has deleted them, or they came from another repository',
} as const;

export class Warnings {
  private readonly names = new Map<keyof typeof CAUSES, Set<string>>();

  add(cause: keyof typeof CAUSES, name: string): void {
    this.names.set(cause, (this.names.get(cause) ?? new Set<string>()).add(name));
  }

  lines(): string[] {
    return [...this.names].map(([cause, names]) => `${CAUSES[cause]}: ${listed([...names])}`);
  }
}
