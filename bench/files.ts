import { closeSync, openSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { stringify } from "yaml";
import type { Run } from "./suite.js";

const LINES_AT_ONCE = 10_000;

export function writeLines(
  run: Run,
  name: string,
  header: string,
  count: number,
  lineOf: (n: number) => string,
): string {
  const path = join(run.folder, name);
  const file = openSync(path, "w");
  writeFileSync(file, header);
  for (let first = 0; first < count; first += LINES_AT_ONCE) {
    writeFileSync(
      file,
      Array.from({ length: Math.min(LINES_AT_ONCE, count - first) }, (_, n) => `${lineOf(first + n)}\n`).join(""),
    );
  }
  closeSync(file);
  return path;
}

/** A policy with one purpose, which is also its name. */
export function writePolicy(run: Run, name: string, fields: object, purpose: object, more: object = {}): string {
  const path = join(run.folder, `${name}.yaml`);
  writeFileSync(path, stringify({ version: 1, name, ...more, fields, purposes: { [name]: purpose } }));
  return path;
}
