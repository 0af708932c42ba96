import { execFile } from "node:child_process";
import { homedir } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";
import { TOOLS } from "./python.js";

const MODULE = "helm.sh/helm/v4/cmd/helm@v4.3.2";
const run = promisify(execFile);

async function isHelm4(command: string): Promise<boolean> {
  const result = await run(command, ["version", "--short"]).catch(() => undefined);
  return result?.stdout.startsWith("v4.") ?? false;
}

/** Helm 4: the one on PATH or in ~/go/bin, or else one that Go builds, once. */
export async function findOrInstallHelm(): Promise<string> {
  const own = join(TOOLS, "helm");
  for (const command of ["helm", join(homedir(), "go", "bin", "helm"), own]) {
    if (await isHelm4(command)) return command;
  }
  process.stderr.write(`Installing Helm in ${TOOLS}. This happens once, and can take several minutes.\n`);
  await run("go", ["install", MODULE], { env: { ...process.env, GOBIN: TOOLS } }).catch((cause) => {
    throw new Error("Helm 4 is not on PATH, and Go could not build it. Install Helm 4, or Go.", { cause });
  });
  return own;
}
