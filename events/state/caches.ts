// The caches that a store of rows lends to the rules. They only affect speed, never results. An entry is valid for any
// log, so stores may share them.

export class Caches {
  private readonly byFactory = new Map<() => unknown, unknown>();

  /**
   * Returns the cache that `create` makes, creating it on first use. `create` is the key, so pass the same function
   * each time.
   */
  of<Cache>(create: () => Cache): Cache {
    let cache = this.byFactory.get(create) as Cache | undefined;
    if (cache === undefined) {
      cache = create();
      this.byFactory.set(create, cache);
    }
    return cache;
  }
}
