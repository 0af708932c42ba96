import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { type HubInstall, installJupyterHub, installPythonEnvironment } from "../../../src/demo/jupyterhub-install.js";

/** Where the suite keeps what it installs. Delete it to test against newer releases. */
export const TOOLS = fileURLToPath(new URL("../../../.tools", import.meta.url));

const HUB_REQUIREMENT = { newest: "jupyterhub", "5.x": "jupyterhub==5.*" };
export type HubVersion = keyof typeof HUB_REQUIREMENT;
export const HUB_VERSIONS = Object.keys(HUB_REQUIREMENT) as HubVersion[];

export function installHub(version: HubVersion): Promise<HubInstall> {
  return installJupyterHub(TOOLS, [HUB_REQUIREMENT[version], "jupyter-server"]);
}

/** The `python` of a cached virtual environment with these pip requirements. Their commands lie beside it. */
export async function pythonWith(...requirements: string[]): Promise<string> {
  return join(await installPythonEnvironment(TOOLS, requirements), "bin", "python");
}
