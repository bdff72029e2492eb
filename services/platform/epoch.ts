// Divides a command's run into epochs. What it read from its site in one must be read again in the next: it has since
// written there, run another program, or taken a lock that another command may have held.

let epoch = 0;

export const currentEpoch = (): number => epoch;

export function endEpoch(): void {
  epoch++;
}
