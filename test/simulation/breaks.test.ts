import { afterEach, expect, test } from 'vitest';
import { BREAKS } from './breaks.js';
import { type Edit, simulationWith } from './build.js';

const MAX_SEEDS = 150;

// One bundle has all the breaks, each behind a switch that the product lacks.
const edits = BREAKS.flatMap(({ edits: own }, index) =>
  own.map(([file, place, broken]): Edit => {
    const [before, sound, after] = place.split(/[«»]/);
    return [
      file,
      before + sound + after,
      `${before}(globalThis.broken === ${index} ? (${broken}) : (${sound}))${after}`,
    ];
  }),
);
const { run } = await simulationWith(...edits);

afterEach(() => {
  delete globalThis.broken;
});

test.each(BREAKS.map((each, index) => ({ ...each, index })))('it is caught if $what', ({ rule, theme, index }) => {
  const breakRule = (team) => {
    team.theme = theme;
    globalThis.broken = index;
  };
  for (let seed = 1; seed <= MAX_SEEDS; seed++) {
    delete globalThis.broken;
    if (run('team', seed, { before: breakRule }).rule === rule) return;
  }
  expect.fail(`${MAX_SEEDS} seeds found nothing wrong with the ${rule}`);
});
