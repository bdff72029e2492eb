// A value that lives outside any component, and that components can follow.
import { useEffect, useState } from 'preact/hooks';

export class Signal<Value> {
  private readonly followers = new Set<(value: Value) => void>();
  private current: Value;

  constructor(initial: Value) {
    this.current = initial;
  }

  get value(): Value {
    return this.current;
  }

  set(value: Value): void {
    if (value === this.current) return;
    this.current = value;
    for (const follower of this.followers) follower(value);
  }

  /** Returns the function that stops following. */
  follow(follower: (value: Value) => void): () => void {
    this.followers.add(follower);
    return () => this.followers.delete(follower);
  }
}

export function useSignal<Value>(signal: Signal<Value>): Value {
  const [value, setValue] = useState(signal.value);
  useEffect(() => {
    setValue(signal.value);
    return signal.follow(setValue);
  }, [signal]);
  return value;
}
