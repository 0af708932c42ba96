import { spawn } from "node:child_process";
import { once } from "node:events";
import { fileURLToPath } from "node:url";

/** The built command, as `npm test` leaves it. */
export const HUBVEIL = fileURLToPath(new URL("../../dist/cli/main.js", import.meta.url));

export interface Ending {
  code: number | null;
  stdout: string;
  stderr: string;
}

export interface Command {
  ended: Promise<Ending>;
  /** The first line on standard output. Rejects if the command ends without one. */
  firstLine(): Promise<string>;
  stop(signal?: NodeJS.Signals): Promise<Ending>;
}

export function startCommand(
  [file, ...args]: [string, ...string[]],
  options: { cwd?: string; env?: Record<string, string> } = {},
): Command {
  const child = spawn(file, args, { cwd: options.cwd, env: { ...process.env, ...options.env }, stdio: "pipe" });
  const output = { stdout: "", stderr: "" };
  child.stderr.on("data", (chunk) => {
    output.stderr += chunk;
  });
  const line = new Promise<string>((resolve) => {
    child.stdout.on("data", (chunk) => {
      output.stdout += chunk;
      if (output.stdout.includes("\n")) resolve(output.stdout.slice(0, output.stdout.indexOf("\n")));
    });
  });
  const ended = once(child, "close").then((): Ending => ({ code: child.exitCode, ...output }));
  const endedEarly = async (): Promise<never> => {
    const { code, stderr } = await ended;
    throw new Error(`The command ended with ${code} and printed no line:\n${stderr}`);
  };
  return {
    ended,
    firstLine: () => Promise.race([line, endedEarly()]),
    stop(signal = "SIGTERM") {
      child.kill(signal);
      return ended;
    },
  };
}
