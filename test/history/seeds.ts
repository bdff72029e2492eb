// Which seeds a test runs, and what they came to.

/** The defaults, unless NAME_SEEDS asks for a number of seeds, or NAME_FIRST for where they start. */
export function seedsFrom(name: string, defaults: number[]) {
  const first = process.env[`${name}_FIRST`];
  const count = process.env[`${name}_SEEDS`];
  if (first === undefined && count === undefined) return defaults;
  return Array.from({ length: Number(count ?? 1) }, (_, index) => Number(first ?? 1) + index);
}

export function summaryOf(drivers) {
  const total = (counts: string, ...names) =>
    drivers
      .flatMap((driver) => Object.entries(driver[counts]))
      .reduce((sum, [name, count]) => (names.length === 0 || names.includes(name) ? sum + count : sum), 0);
  return [
    `${drivers.length} seeds: ${total('recorded')} commands recorded`,
    `${total('recorded', 'PassIntegrate')} integrations and ${total('recorded', 'ImportChange')} imports among them`,
    `${total('refused')} refused`,
    `${total('upsets')} restarts and rebuilds`,
  ].join(', ');
}
