// The other repository. Git reaches it with the user's own credentials and settings.
import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { bytesToText } from '../../../../events/byte-text.js';
import { messageOf, Problem } from '../../../../events/problem.js';
import type { ObjectFormat } from '../../../../protocols/api/git-views.js';
import { type Git, gitLines } from '../../../../protocols/git/run-git.js';

const REFS_IN_PUSH = 500;
/** What git says of a ref that someone else moved since it was fetched. */
const LOST_RACE =
  /fetch first|non-fast-forward|failed to update ref|cannot lock ref|incorrect old value|already exists/;

export interface RemoteHead {
  /** Its default branch. */
  readonly branch: string | undefined;
  /** Undefined if it has no branches. */
  readonly format: ObjectFormat | undefined;
}

export interface PushRefusal {
  readonly ref: string;
  readonly why: string;
  readonly isRace: boolean;
}

const withoutCredentials = (text: string): string => text.replace(/(\bhttps?:\/\/)[^/\s]*@/g, '$1');

export class Remote {
  readonly url: string;
  /** For messages. */
  readonly name: string;

  /** As in git, a colon before any slash makes an address. */
  constructor(given: string, cwd: string) {
    this.url = /^[^/]+:/.test(given) && !existsSync(resolve(cwd, given)) ? given : resolve(cwd, given);
    this.name = withoutCredentials(this.url);
  }

  /** Turns the failure of a git command that tried to reach it into an error that says so. */
  readonly unreachable = (error: unknown): never => {
    throw new Problem(
      `cannot sync with ${this.name}: ${withoutCredentials(messageOf(error))}`,
      `Give a path or a URL that your git can reach. Try it: git ls-remote ${this.name}`,
    );
  };

  async head(git: Git): Promise<RemoteHead> {
    const lines = await gitLines(git, ['ls-remote', '--symref', '--', this.url, 'HEAD', 'refs/heads/*']).catch(
      this.unreachable,
    );
    const listing = lines.join('\n');
    const id = /^([0-9a-f]+)\t/m.exec(listing)?.[1];
    return {
      branch: /^ref: refs\/heads\/(.+)\tHEAD$/m.exec(listing)?.[1],
      format: id === undefined ? undefined : id.length === 64 ? 'sha256' : 'sha1',
    };
  }

  /** Maps refs to objects. Nothing is forced, so a branch only moves forward, and a tag not at all. */
  async push(git: Git, updates: ReadonlyMap<string, string>): Promise<PushRefusal[]> {
    const specs = [...updates].map(([ref, id]) => `${id}:${ref}`);
    const refusals: PushRefusal[] = [];
    for (let at = 0; at < specs.length; at += REFS_IN_PUSH)
      refusals.push(...(await this.pushSome(git, specs.slice(at, at + REFS_IN_PUSH))));
    return refusals;
  }

  private async pushSome(git: Git, specs: readonly string[]): Promise<PushRefusal[]> {
    const options = ['--porcelain', '--no-follow-tags', '--recurse-submodules=no'];
    const output: Uint8Array[] = [];
    try {
      for await (const piece of git(['-c', 'color.remote=never', 'push', ...options, '--', this.url, ...specs]))
        output.push(piece);
      return [];
    } catch (error) {
      const refused = [...bytesToText(Buffer.concat(output)).matchAll(/^!\t\w+:(\S+)\t(.*)$/gm)];
      if (refused.length === 0) this.unreachable(error);
      const said = (withoutCredentials(messageOf(error)).match(/remote: .*\S/g) ?? []).slice(0, 5);
      return refused.map(([, ref = '', why = '']) => ({
        ref,
        why: [why, ...said].join('\n  '),
        isRace: LOST_RACE.test(why),
      }));
    }
  }
}
