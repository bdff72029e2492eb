// The user's environment, as code that works on this machine needs it.
import type { UserConfig } from '../../../protocols/aegis5/index.js';
import type { Home } from '../../platform/home.js';
import type { Area } from './area.js';

export interface Host {
  readonly home: Home;
  readonly env: NodeJS.ProcessEnv;
  readonly userHome: string;
  readonly cwd: string;
  /** The command that is running, as `aegis undo --list` shows it. */
  readonly commandLine: string;
  readonly preferences: UserConfig;
  /** Whether commands' output also goes to aegis.log. */
  readonly logging: boolean;
  /** Whether to wait for a directory that another command is using. */
  readonly waits: boolean;
  /** The tickets of the locks that this task holds, if the process runs several tasks that must not share theirs. */
  readonly tickets?: Set<string>;
  /** Takes in what git has done in a clone, once this command has its lock. */
  prepareClone(area: Area): Promise<void>;
  /** Prints something that the user must know. */
  say(line: string): void;
  /** Prints progress, which may be suppressed for scripts. */
  done(line: string): void;
}
