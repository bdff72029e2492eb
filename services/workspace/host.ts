// What work on this machine needs to know of its user.
import type { UserConfig } from '../../protocols/aegis5/index.js';
import type { Home } from '../platform/home.js';

export interface Host {
  readonly home: Home;
  readonly env: NodeJS.ProcessEnv;
  readonly userHome: string;
  readonly cwd: string;
  readonly preferences: UserConfig;
  /** Whether commands' output also goes to aegis.log. */
  readonly logging: boolean;
  /** Whether to wait for a directory that another command is using. */
  readonly waits: boolean;
  /** Something that the user must know. */
  say(line: string): void;
  /** What is being done, which a script may not want to hear. */
  done(line: string): void;
}
