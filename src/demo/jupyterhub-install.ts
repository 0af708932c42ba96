import { execFile } from "node:child_process";
import { createHash } from "node:crypto";
import { existsSync } from "node:fs";
import { mkdtemp, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { delimiter, join, resolve } from "node:path";
import { cacheFolder, installOnce, run } from "./install.js";

/** The two programs that make a hub, by their full paths. */
export interface HubInstall {
  jupyterhub: string;
  httpProxy: string;
}

const HTTP_PROXY = "configurable-http-proxy";

/** The JupyterHub on PATH if it has OAuthenticator; otherwise one in the user's cache, set up on first use. */
export async function findOrInstallJupyterHub(): Promise<HubInstall> {
  const folder = cacheFolder();
  const jupyterhub = onPath("jupyterhub");
  if (jupyterhub && (await hasOAuthenticator(jupyterhub))) {
    return { jupyterhub, httpProxy: onPath(HTTP_PROXY) ?? (await installHttpProxy(folder)) };
  }
  return installJupyterHub(folder, ["jupyterhub>=5", "jupyterlab"]);
}

/** `requirements` are pip's, and name the hub's version and a single-user server. OAuthenticator is added. */
export async function installJupyterHub(folder: string, requirements: string[]): Promise<HubInstall> {
  const environment = await installPythonEnvironment(folder, [...requirements, "oauthenticator>=17.2"]);
  return { jupyterhub: join(environment, "bin", "jupyterhub"), httpProxy: await installHttpProxy(folder) };
}

/** The path of a virtual environment below `folder` that holds these requirements. */
export function installPythonEnvironment(folder: string, requirements: string[]): Promise<string> {
  const name = `python-${createHash("sha256").update(requirements.join("\n")).digest("hex").slice(0, 12)}`;
  return installOnce(folder, name, requirements.join(", "), async (target) => {
    await run("python3", ["-m", "venv", target], "Install Python 3.10 or later with venv (Debian: python3-venv).");
    const pip = ["-m", "pip", "install", "--quiet", "--disable-pip-version-check", ...requirements];
    await run(join(target, "bin", "python"), pip, "Check that pip can reach its package index, then try again.");
  });
}

async function installHttpProxy(folder: string): Promise<string> {
  const installed = await installOnce(folder, HTTP_PROXY, HTTP_PROXY, async (target) => {
    const npm = ["install", "--prefix", target, "--no-audit", "--no-fund", "--loglevel=error", `${HTTP_PROXY}@5`];
    await run("npm", npm, "Check that npm can reach its registry, then try again.");
  });
  return join(installed, "node_modules", ".bin", HTTP_PROXY);
}

function onPath(command: string): string | undefined {
  const folders = (process.env.PATH ?? "").split(delimiter).filter(Boolean);
  return folders.map((folder) => resolve(folder, command)).find(existsSync);
}

// Asked of the hub itself, since the python3 on PATH may not be the one that it runs on.
async function hasOAuthenticator(jupyterhub: string): Promise<boolean> {
  const folder = await mkdtemp(join(tmpdir(), "hubveil-"));
  const probe = join(folder, "probe.py");
  try {
    await writeFile(
      probe,
      "import os\ntry:\n    import oauthenticator\nexcept Exception:\n    os._exit(1)\nos._exit(0)\n",
    );
    return await new Promise((done) => execFile(jupyterhub, ["-f", probe], { cwd: folder }, (error) => done(!error)));
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
}
