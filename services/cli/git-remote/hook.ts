// `git remote-aegis --install-hook`: the commit-msg hook that gives each commit a Change-Id.
import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { Problem } from '../../../events/problem.js';
import { gitIn, gitLines } from '../../../protocols/git/run-git.js';
import type { Invocation } from '../../command/invocation.js';

const HOOK = `#!/bin/sh
# Gives a commit a Change-Id, by which a push to refs/for/BRANCH finds its change again.
# An empty message still aborts the commit, and a fixup takes the Change-Id of the commit that it joins.
case "$(sed '/^. -* >8 -*$/,$d' "$1" | git stripspace --strip-comments | head -n 1)" in
'' | 'fixup! '* | 'squash! '* | 'amend! '*) exit 0 ;;
esac
id=$({ git var GIT_COMMITTER_IDENT; echo $$; od -An -N16 -tx1 /dev/urandom; } | git hash-object --stdin)
exec git interpret-trailers --in-place --no-divider --if-exists doNothing --if-missing add --trailer "Change-Id: I$id" "$1"
`;

/** Git gives the helper two arguments, and those calls do not come through the command table. */
export async function installHook(call: Invocation<'INSTALL_HOOK'>): Promise<void> {
  if (!call.flag('INSTALL_HOOK')) throw call.misuse('git runs this program itself, as in: git clone aegis::PROJECT');
  const [path = ''] = await gitLines(gitIn(call.cwd, call.env), ['rev-parse', '--git-path', 'hooks/commit-msg']);
  const file = resolve(call.cwd, path);
  if (!existsSync(file)) {
    mkdirSync(dirname(file), { recursive: true });
    writeFileSync(file, HOOK, { mode: 0o755 });
  } else if (!readFileSync(file, 'utf8').includes('Change-Id'))
    throw new Problem(
      `${file} is another hook, so it is left as it is`,
      'Move it aside, run this again, and add its commands to the new one.',
    );
  call.done('each new commit gets a Change-Id. To give one to the last: git commit --amend --no-edit');
}
