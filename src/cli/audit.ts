import { loadConfig } from "../config/load.js";
import { Failure } from "../errors.js";
import { withStore } from "../store/open.js";
import { openAuditTrail } from "../support/audit.js";

export async function audit(options: { config: string; verify?: boolean }): Promise<void> {
  const config = await loadConfig(options.config);
  const { entries, problems } = await withStore(config.store, (store) =>
    openAuditTrail(store, "audit", config, Date.now).read(),
  );
  if (!options.verify) for (const { version, previous, ...entry } of entries) console.log(JSON.stringify(entry));
  if (problems.length > 0) throw new Failure(["The audit trail is not intact.", ...problems].join("\n"));
  console.error(`The audit trail is intact: ${entries.length} entries.`);
}
