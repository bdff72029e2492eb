// The version text that the programs print.
import manifest from '../../package.json' with { type: 'json' };

export const versionLine = (program: string): string =>
  `${program} version ${manifest.version}, for the commands and formats of Aegis 4.25`;
