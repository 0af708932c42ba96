// Usage: node derive-secrets.mjs PEPPER_VARIABLE FOLDER
// Derived secrets are the same at every start and in every replica, with no state and no lookup in the cluster.
// wiring.py and _hub.tpl compute the same client secret for the hub.
import { createHash } from "node:crypto";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";

const [variable, folder] = process.argv.slice(2);
const file = process.env[`${variable}_FILE`];
const pepper = (process.env[variable] || (file ? readFileSync(file, "utf8") : "")).trim().toLowerCase();

if (!/^([\da-f]{2}){16,64}$/.test(pepper)) {
  console.error(`${variable}: expected 32 to 128 hex digits. Check the Secret that holds the pepper.`);
  process.exit(2);
}
for (const purpose of ["secret", "client-secret"]) {
  writeFileSync(join(folder, purpose), createHash("sha256").update(`hubveil ${purpose} ${pepper}`).digest("hex"));
}
