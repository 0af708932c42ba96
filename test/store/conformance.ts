import { expect, test } from "vitest";
import { StoreError, update } from "../../src/store/store.js";

const SHORT = 300;

/** What every store must do. `open` gives two connections to one empty store, and a way to let time pass. */
export function storeConformance(open) {
  test("any text is kept, replaced and deleted, for every connection", async () => {
    const { store, other } = await open();
    expect(await store.get("k")).toBeUndefined();
    for (const value of ["'; DROP TABLE entries; -- żółć 🔑", "007", ""]) {
      await store.put("k", value);
      expect(await other.get("k")).toBe(value);
    }
    await other.delete("k");
    expect(await store.get("k")).toBeUndefined();
  });

  test("a swap writes only over what it expects", async () => {
    const { store } = await open();
    expect(await store.swap("k", "a", "b")).toBe(false);
    expect(await store.swap("k", "", "b")).toBe(false);
    expect(await store.swap("k", undefined, "a")).toBe(true);
    expect(await store.swap("k", undefined, "b")).toBe(false);
    expect(await store.swap("k", "x", "b")).toBe(false);
    expect(await store.swap("k", "a", "b")).toBe(true);
    expect(await store.get("k")).toBe("b");
  });

  test("of 20 swaps at once, one wins, and of 20 updates none is lost", async () => {
    const { store, other } = await open();
    const twenty = (work) => Promise.all(Array.from({ length: 20 }, (_, n) => work(n % 2 ? store : other, n)));
    expect((await twenty((each, n) => each.swap("k", undefined, `${n}`))).filter(Boolean)).toHaveLength(1);
    await twenty((each) => update(each, "sum", (sum = "0") => `${Number(sum) + 1}`));
    expect(await store.get("sum")).toBe("20");
  });

  test("what has expired is gone, and a write sets the lifetime anew", async () => {
    const { store, pass } = await open();
    await store.put("gone", "a", SHORT);
    await store.put("kept", "a", 600_000);
    await store.swap("kept", "a", "b");
    await store.swap("swapped", undefined, "a", SHORT);
    await pass(2 * SHORT);
    expect(await Promise.all(["gone", "kept", "swapped"].map(store.get))).toEqual([undefined, "b", undefined]);
    expect(await store.swap("gone", "a", "b")).toBe(false);
    expect(await store.swap("gone", undefined, "b")).toBe(true);
  });

  test("a closed store fails with a StoreError", async () => {
    const { store } = await open();
    await store.close();
    await expect(store.get("k")).rejects.toThrow(StoreError);
  });
}
