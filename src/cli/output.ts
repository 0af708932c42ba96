import { once } from "node:events";
import { closeSync, fsyncSync, openSync, realpathSync, renameSync, rmSync, statSync, writeFileSync } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import { randomToken } from "../crypto/secrets.js";
import { errorCode, Failure, InputError } from "../errors.js";

export interface Output {
  write(text: string): Promise<void>;
  /** Until then, a file is not there under its name. */
  commit(): void;
}

export const standardOutput: Output = {
  async write(text) {
    if (!process.stdout.write(text)) await once(process.stdout, "drain");
  },
  commit: () => undefined,
};

const statOf = (file: string): ReturnType<typeof statSync> => statSync(file, { throwIfNoEntry: false });

/** `others` are the files that the command reads or writes besides. */
export function refuseOverwriting(file: string | undefined, others: readonly (string | undefined)[]): void {
  if (file === undefined || file === "-") return;
  const own = statOf(file);
  const isSame = (other: string): boolean =>
    resolve(other) === resolve(file) || (!!own && statOf(other)?.ino === own.ino && statOf(other)?.dev === own.dev);
  if ((own?.isFile() ?? true) && others.some((other) => other !== undefined && isSame(other))) {
    throw new InputError(`${file}: this command needs that file for something else. Write to another.`);
  }
}

/** Written whole or not at all, and for its owner alone. */
export function openOutput(file: string | undefined): Output {
  if (file === undefined || file === "-") return standardOutput;
  function guarded<T>(work: () => T, Kind = Failure): T {
    try {
      return work();
    } catch (error) {
      throw new Kind(`${file}: it cannot be written (${errorCode(error)}).`);
    }
  }
  const existing = guarded(() => statOf(file), InputError);
  // A device or a pipe must not be replaced.
  const direct = existing !== undefined && !existing.isFile();
  const target = existing && !direct ? realpathSync(file) : file;
  const draft = direct ? file : join(dirname(target), `.${basename(target)}.${randomToken(6)}.partial`);
  const descriptor = guarded(() => openSync(draft, direct ? "w" : "wx", 0o600), InputError);
  if (!direct) {
    process.once("exit", () => rmSync(draft, { force: true }));
    process.once("SIGINT", () => process.exit(130)).once("SIGTERM", () => process.exit(143));
  }
  return {
    write: async (text) => guarded(() => writeFileSync(descriptor, text)),
    commit: () =>
      guarded(() => {
        if (!direct) fsyncSync(descriptor);
        closeSync(descriptor);
        if (!direct) renameSync(draft, target);
      }),
  };
}
