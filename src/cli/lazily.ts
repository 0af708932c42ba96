import type { Command } from "commander";

/** A command's code loads only when it runs, so `serve` has neither the stand-in nor the policy engine in its process. */
export function lazily<Arguments extends unknown[]>(
  load: () => Promise<(...args: Arguments) => Promise<void>>,
): (this: Command) => Promise<void> {
  return async function () {
    const run = await load();
    await run(...([...this.processedArgs, this.optsWithGlobals()] as Arguments));
  };
}
