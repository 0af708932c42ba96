import type { Clock } from "../time.js";
import type { Store, StoreLocation } from "./store.js";

export async function openStore(location: StoreLocation, clock: Clock = Date.now): Promise<Store> {
  const { openSqliteStore } = await import("./sqlite.js");
  return openSqliteStore(location.path, clock);
}
