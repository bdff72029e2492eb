// Caches belong to a store of rows, and last as long as it does. They save work and never change an answer.

export class Caches {
  private readonly byFactory = new Map<() => unknown, unknown>();

  /** The cache that `create` makes. It is made on first use, so `create` must be the same function each time. */
  of<Cache>(create: () => Cache): Cache {
    let cache = this.byFactory.get(create) as Cache | undefined;
    if (cache === undefined) {
      cache = create();
      this.byFactory.set(create, cache);
    }
    return cache;
  }
}
