import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { installJupyterHub, startJupyterHub } from "../../src/demo/jupyterhub.js";
import { figure } from "../markdown.js";
import { CLI, TOOLS } from "../paths.js";
import { cpuSeconds } from "../proc.js";
import { pythonVersions } from "../python.js";
import { progress, type Run } from "../suite.js";
import type { Registration } from "./client.js";
import type { Crowd } from "./crowd.js";
import { type Jar, redirectFrom, visit } from "./http.js";
import type { Hubveil } from "./hubveil.js";
import { drive, type Measured, type Stretch } from "./load.js";

export interface HubResult {
  versions: string;
  newUsers: Stretch;
  returningUsers: Stretch;
  /** What hubveil spent on a login meanwhile, at the hub's slower pace. */
  proxyCpuMs: number;
}

interface Hub extends Measured {
  url: string;
  versions: string;
}

/** The real JupyterHub, configured by what `hub-config` prints. */
export async function startHub(run: Run, proxy: Hubveil, registration: Registration, env = {}): Promise<Hub> {
  const install = await installJupyterHub(TOOLS, ["jupyterhub", "jupyter-server"]);
  const pidFile = join(run.folder, "jupyterhub.pid");
  const printed = execFileSync(process.execPath, [CLI, "hub-config", registration.id, "--config", proxy.configFile]);
  const { url, logFile, close } = await startJupyterHub({
    install,
    directory: join(run.folder, "hub"),
    port: Number(new URL(registration.redirectUri).port),
    config: `c.JupyterHub.pid_file = ${JSON.stringify(pidFile)}\n${printed}`,
    env: { HUBVEIL_CLIENT_SECRET: registration.secret, ...env },
  });
  run.defer(close);
  // Not the tree: the HTTP proxy is the hub's child, and its CPU would flatter our ratio.
  const pids = [Number(readFileSync(pidFile, "utf8"))];
  const versions = pythonVersions(dirname(install.jupyterhub), ["jupyterhub", "oauthenticator"]);
  return { name: "JupyterHub", url, pids, logFile, versions };
}

/** After a warm-up with others, `people` log in for the first time, and then again in fresh browsers. */
export async function measureHub(crowd: Crowd, hub: Hub, proxy: Hubveil, people: number): Promise<HubResult> {
  progress(`${hub.name}: logging in ${figure(people)} people, twice`);
  const browsers = new Map<number, Jar>();

  async function logIn(person: number): Promise<void> {
    const jar: Jar = new Map();
    browsers.set(person, jar);
    const authorization = await redirectFrom(jar, new URL("/hub/oauth_login?next=/hub/home", hub.url));
    await redirectFrom(jar, await crowd.authorize(jar, authorization, person));
  }

  async function checkName(person: number): Promise<void> {
    const home = await visit(browsers.get(person) ?? new Map(), new URL("/hub/home", hub.url));
    if (!home.body.includes(proxy.nameOf(person))) throw new Error("The home page lacks the expected username.");
  }

  // Pages cost the hub CPU that is no part of a login, so the names are checked afterwards.
  async function round(first: number, end: number): Promise<Stretch> {
    const stretch = await drive(hub, logIn, first, end);
    await drive(hub, checkName, first, end);
    return stretch;
  }

  await round(people, people + Math.ceil(people / 5));
  const proxyBefore = cpuSeconds(proxy.pids);
  const newUsers = await round(0, people);
  const returningUsers = await round(0, people);
  const proxyCpuMs = (1000 * (cpuSeconds(proxy.pids) - proxyBefore)) / (2 * people);
  return { versions: hub.versions, newUsers, returningUsers, proxyCpuMs };
}
