// The version is pinned, since 1.6.0 crashes Node 20 as it loads. That is also the first version with types.
declare module 'fs-native-extensions' {
  /** False if another open file holds a lock that excludes this one. */
  export function tryLock(descriptor: number, options?: { shared?: boolean }): boolean;
}
