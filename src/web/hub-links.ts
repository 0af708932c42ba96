import type { Config } from "../config/config.js";
import type { Link } from "./pages/layout.js";

const MOST_LISTED = 8;

/** The way back to a hub: the named one, or a choice of all where they are few. */
export function hubLinks(config: Config, name: string | undefined, text: string): Link[] {
  const named = config.hubs.get(name ?? "");
  const hubs = named ? [named] : [...config.hubs.values()];
  if (hubs.length > MOST_LISTED) return [];
  return hubs.map((hub) => ({ text: hubs.length === 1 ? text : `${text}: ${hub.name}`, href: `${hub.url}/` }));
}
