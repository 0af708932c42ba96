export interface Options {
  /** Small counts, which show that a suite works. */
  quick: boolean;
  /** Leave out the programs that hubveil is compared with. */
  alone: boolean;
  /** In place of the suite's own number of logins or rows. */
  count: number | undefined;
  /** For the Node that runs the measured hubveil, and no other. */
  nodeFlags: string[];
}

export interface Run extends Options {
  /** Empty at the start, and removed at the end. */
  folder: string;
  /** Runs when the suite ends, however it ends; the last one registered runs first. */
  defer(cleanup: () => unknown): void;
}

/** Returns its report, in Markdown. */
export type Suite = (run: Run) => Promise<string>;

/** Goes to standard error, so that standard output is the report alone. */
export function progress(message: string): void {
  process.stderr.write(`${message}\n`);
}
