import { readFileSync } from "node:fs";
import type { Config, Hub } from "./config.js";

// The Helm chart runs the same file, so a hub behaves alike however it was set up.
const SOURCE = new URL("../../helm/hubveil/files/hub.py", import.meta.url);

/** Python for the end of a hub's jupyterhub_config.py. It holds no secret. */
export function hubPython(config: Config, hub: Hub, options: { internalUrl?: string } = {}): string {
  const settings = [
    `public_url=${quote(config.publicUrl)}`,
    ...(options.internalUrl ? [`internal_url=${quote(options.internalUrl.replace(/\/+$/, ""))}`] : []),
    `client_id=${quote(hub.name)}`,
    'client_secret=os.environ["HUBVEIL_CLIENT_SECRET"]',
    `callback_url=${quote(hub.redirectUris[0] ?? `${hub.url}/hub/oauth_callback`)}`,
    `manage_groups=${hub.rules.groups.size > 0 ? "True" : "False"}`,
  ];
  return `${readFileSync(SOURCE, "utf8")}

import os

if not os.environ.get("HUBVEIL_CLIENT_SECRET"):
    raise SystemExit("HUBVEIL_CLIENT_SECRET is not set. Set it to this hub's client_secret in hubveil's configuration.")

use_hubveil(
    c,
${settings.map((setting) => `    ${setting},`).join("\n")}
)
`;
}

// Every escape that JSON.stringify writes means the same in a Python string.
function quote(text: string): string {
  return JSON.stringify(text);
}
