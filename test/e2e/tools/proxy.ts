import { spawn } from "node:child_process";
import { once } from "node:events";
import { closeSync, openSync, readFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";

export const CLI = fileURLToPath(new URL("../../../dist/cli/main.js", import.meta.url));

export interface RunningProxy {
  stop(signal?: NodeJS.Signals): Promise<void>;
}

/** `hubveil serve` in a process of its own, with its output appended to `logFile`. */
export async function startProxy(configFile: string, url: string, logFile: string): Promise<RunningProxy> {
  const log = openSync(logFile, "a");
  const child = spawn(process.execPath, [CLI, "serve", "--config", configFile], { stdio: ["ignore", log, log] });
  closeSync(log);
  const exited = once(child, "exit");
  async function stop(signal: NodeJS.Signals = "SIGTERM"): Promise<void> {
    child.kill(signal);
    await exited;
  }

  for (let attempt = 0; attempt < 1200 && child.exitCode === null; attempt += 1) {
    const health = await fetch(`${url}/healthz`).catch(() => undefined);
    if (health?.ok) return { stop };
    await sleep(50);
  }
  await stop("SIGKILL");
  throw new Error(`hubveil serve did not start:\n${readFileSync(logFile, "utf8")}`);
}
