// Runs tasks in parallel, each after its dependencies.

interface Schedule<Piece> {
  readonly pieces: readonly Piece[];
  readonly jobs: number;
  readonly needs: (piece: Piece) => readonly Piece[];
  readonly run: (piece: Piece) => Promise<boolean>;
  readonly shouldStop: () => boolean;
}

/** A piece is skipped if one of its dependencies failed. `run` must not reject. */
export function runSchedule<Piece>({ pieces, jobs, needs, run, shouldStop }: Schedule<Piece>): Promise<void> {
  const waitingFor = new Map(pieces.map((piece) => [piece, new Set(needs(piece))]));
  const followers = new Map<Piece, Piece[]>(pieces.map((piece) => [piece, []]));
  for (const [piece, needed] of waitingFor) for (const other of needed) followers.get(other)?.push(piece);
  const ready = pieces.filter((piece) => waitingFor.get(piece)?.size === 0);
  let started = 0;
  let running = 0;
  return new Promise((done, fail) => {
    const fill = () => {
      while (running < jobs && !shouldStop()) {
        const piece = ready[started];
        if (piece === undefined) break;
        started++;
        running++;
        run(piece).then((passed) => {
          running--;
          for (const follower of passed ? (followers.get(piece) ?? []) : []) {
            const waiting = waitingFor.get(follower);
            if (!waiting?.has(piece)) continue;
            waiting.delete(piece);
            if (waiting.size === 0) ready.push(follower);
          }
          fill();
        }, fail);
      }
      if (running === 0) done();
    };
    fill();
  });
}

/** Returns a dependency cycle, if there is one. */
export function findCycle<Piece>(pieces: readonly Piece[], needs: (piece: Piece) => readonly Piece[]) {
  const cleared = new Set<Piece>();
  const visit = (piece: Piece, trail: readonly Piece[]): Piece[] | undefined => {
    if (trail.includes(piece)) return [...trail.slice(trail.indexOf(piece)), piece];
    if (cleared.has(piece)) return undefined;
    for (const next of needs(piece)) {
      const cycle = visit(next, [...trail, piece]);
      if (cycle) return cycle;
    }
    cleared.add(piece);
    return undefined;
  };
  return pieces.map((piece) => visit(piece, [])).find(Boolean);
}
