/** Resolves at the first SIGTERM or SIGINT. A second of the same kind ends the process at once. */
export function stopRequested(): Promise<void> {
  return new Promise((resolve) => {
    process.once("SIGTERM", () => resolve()).once("SIGINT", () => resolve());
  });
}
