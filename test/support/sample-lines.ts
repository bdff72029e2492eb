// Texts and edits that one number decides, for tests of the diff and the merge. Frozen results rest on these.

type Dice = (sides: number) => number;

export function diceFrom(seed: number): Dice {
  let state = Math.imul(seed + 1, 0x9e3779b1) | 1;
  return (sides) => {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    return (state >>> 0) % sides;
  };
}

export function randomLines(roll: Dice, count: number, kinds: number): string[] {
  return Array.from({ length: count }, () => `line ${roll(kinds)}\n`);
}

export function editLines(roll: Dice, lines: readonly string[], edits: number, kinds: number): string[] {
  const edited = [...lines];
  for (let done = 0; done < edits; done++) {
    edited.splice(roll(edited.length + 1), roll(3), ...randomLines(roll, roll(3), kinds));
  }
  return edited;
}

export const textOf = (lines: readonly string[]) => Buffer.from(lines.join(''));
