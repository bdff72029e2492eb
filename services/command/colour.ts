// Colours output, if it goes to a terminal and colour is not disabled.
const CODES = { bold: 1, dim: 2, red: 31, green: 32, yellow: 33, magenta: 35, cyan: 36 } as const;

export type Paint = (colour: keyof typeof CODES, text: string) => string;

export function painter(env: NodeJS.ProcessEnv): Paint {
  const on =
    !env.NO_COLOR &&
    (Boolean(env.FORCE_COLOR && env.FORCE_COLOR !== '0') || (process.stdout.isTTY && env.TERM !== 'dumb'));
  return (colour, text) => (on ? `\x1b[${CODES[colour]}m${text}\x1b[0m` : text);
}
