import { join } from "node:path";
import { fileURLToPath } from "node:url";

// This file runs as bench/dist/bench/paths.js.
export const ROOT = fileURLToPath(new URL("../../..", import.meta.url));
export const CLI = join(ROOT, "dist", "cli", "main.js");
/** Shared with the end-to-end tests. Delete it to measure newer releases. */
export const TOOLS = join(ROOT, ".tools");
