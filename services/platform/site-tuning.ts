// The options of a site's process, which trade its speed against its memory.

/** These work only at start, so a site that is run with --foreground has them only if its user gives them. */
export const START_OPTIONS = [
  // A heap that starts small is marked again every few megabytes, which is a fifth of the cost of an import.
  '--initial-old-space-size=100',
  // Fits V8's threads to the cores. With the default of four, compiling takes the main thread's core on a small machine.
  '--v8-pool-size=0',
  '--max-semi-space-size=8',
];

export const V8_OPTIONS = [
  // On a large machine V8 lets the heap grow to three times the live data, which also delays freeing buffers.
  '--heap-growing-percent=60',
  // The rules are many small functions, and inlining them all costs a new site more than it saves.
  '--max-inlined-bytecode-size-cumulative=150',
];

/** Left alone, glibc keeps much of the memory that is freed: in an arena for each thread, and among large blocks. */
export const MALLOC_SETTINGS = {
  MALLOC_ARENA_MAX: '2',
  MALLOC_MMAP_THRESHOLD_: String(512 * 1024),
  MALLOC_TRIM_THRESHOLD_: String(4 * 1024 * 1024),
};
