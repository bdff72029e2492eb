// Identifies the build that a process runs, since a site keeps running after its files are upgraded.
import manifest from '../../package.json' with { type: 'json' };

declare global {
  interface ImportMeta {
    /** The hash of the bundled programs. Undefined when running from source. */
    readonly build?: string;
  }
}

export interface Program {
  readonly version: string;
  readonly build: string | undefined;
}

export const THIS_PROGRAM: Program = { version: manifest.version, build: import.meta.build };

export const isOtherBuild = (program: Program | undefined): boolean =>
  THIS_PROGRAM.build !== undefined && program?.build !== THIS_PROGRAM.build;

export const isNewer = (program: Program | undefined): boolean =>
  program !== undefined && program.version.localeCompare(THIS_PROGRAM.version, 'en', { numeric: true }) > 0;
