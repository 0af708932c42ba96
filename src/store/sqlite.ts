import { errorCode } from "../errors.js";
import { type Clock, MINUTE } from "../time.js";
import { openDatabase } from "./sqlite-schema.js";
import { type Store, StoreError } from "./store.js";

const LIVE = "(expires IS NULL OR expires > :now)";
const UPSERT = `INSERT INTO entries VALUES (:key, :value, :expires)
  ON CONFLICT (key) DO UPDATE SET value = :value, expires = :expires`;

export function openSqliteStore(path: string, clock: Clock): Store {
  const database = openDatabase(path);
  const select = database.prepare(`SELECT value FROM entries WHERE key = :key AND ${LIVE}`).raw();
  const upsert = database.prepare(UPSERT);
  const create = database.prepare(`${UPSERT} WHERE NOT ${LIVE}`);
  const replace = database.prepare(
    `UPDATE entries SET value = :value, expires = :expires WHERE key = :key AND value = :expected AND ${LIVE}`,
  );
  const remove = database.prepare("DELETE FROM entries WHERE key = :key");
  const sweep = database.prepare("DELETE FROM entries WHERE expires <= :now");

  const expiry = (ttlMs: number | undefined): number | null => (ttlMs === undefined ? null : clock() + ttlMs);

  async function guarded<T>(work: () => T): Promise<T> {
    if (!database.open) throw new StoreError("The SQLite store is closed.");
    try {
      return work();
    } catch (error) {
      throw new StoreError(`The SQLite store failed (${errorCode(error)}). Check its disk.`);
    }
  }

  // Reads already ignore what has expired, so a sweep that fails costs only space until the next one.
  const sweepExpired = (): void => void guarded(() => sweep.run({ now: clock() })).catch(() => undefined);
  sweepExpired();
  const sweeper = setInterval(sweepExpired, MINUTE).unref();

  return {
    get: (key) => guarded(() => (select.get({ key, now: clock() }) as [string] | undefined)?.[0]),
    put: (key, value, ttlMs) => guarded(() => void upsert.run({ key, value, expires: expiry(ttlMs) })),
    swap: (key, expected, value, ttlMs) =>
      guarded(() => {
        const row = { key, value, expires: expiry(ttlMs), now: clock() };
        return (expected === undefined ? create.run(row) : replace.run({ ...row, expected })).changes === 1;
      }),
    delete: (key) => guarded(() => void remove.run({ key })),
    async close() {
      clearInterval(sweeper);
      if (database.open) database.close();
    },
  };
}
