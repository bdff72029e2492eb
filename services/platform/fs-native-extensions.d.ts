// Types for fs-native-extensions. It ships its own from 1.6.0, but that version crashes Node 20 on load, so an older
// one is pinned.
declare module 'fs-native-extensions' {
  /** Returns false if another open file holds a conflicting lock. */
  export function tryLock(descriptor: number, options?: { shared?: boolean }): boolean;
}
