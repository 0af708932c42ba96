import { Failure } from "../errors.js";

/** Text under keys, shared by all replicas. Each operation is atomic. Without `ttlMs` a value never expires. */
export interface Store {
  get(key: string): Promise<string | undefined>;
  put(key: string, value: string, ttlMs?: number): Promise<void>;
  /** Writes only if the key now holds `expected` (or nothing, for undefined), and says whether it did. */
  swap(key: string, expected: string | undefined, value: string, ttlMs?: number): Promise<boolean>;
  delete(key: string): Promise<void>;
  close(): Promise<void>;
}

export type StoreLocation = { kind: "sqlite"; path: string };

/** The store cannot be reached, read or written. The message holds no key and no value. */
export class StoreError extends Failure {
  override name = "StoreError";
}

/** Applies `change` to the current value, again if another process got in between, and returns the result. */
export async function update(
  store: Store,
  key: string,
  change: (current: string | undefined) => string | Promise<string>,
): Promise<string> {
  for (;;) {
    const current = await store.get(key);
    const next = await change(current);
    if (next === current || (await store.swap(key, current, next))) return next;
  }
}
