import { pipeline } from "node:stream/promises";
import { isMapping } from "../config/yaml-file.js";
import { InputError } from "../errors.js";
import type { Identity } from "../identity/identity.js";
import { decodeStream } from "../text/decode.js";
import { numberedLines } from "../text/lines.js";

const LONGEST_LINE = 64 * 1024;

export function parseClaims(line: string): Identity {
  try {
    const claims: unknown = JSON.parse(line);
    if (isMapping(claims)) return claims;
  } catch {
    // The parser's message would quote the line.
  }
  throw new InputError('expected one JSON object on each line, such as {"sub": "…", "idp": "…", "oidc": "…"}.');
}

/** Stops at the first line that has no answer, so that output never slips out of step with input. */
export async function answerEachLine(answer: (identity: Identity) => string): Promise<void> {
  if (process.stdin.isTTY) console.error("Reading claims, one JSON object a line. End with Ctrl-D.");
  let problem: InputError | undefined;
  async function* answers(): AsyncGenerator<string> {
    for await (const { number, text } of numberedLines(decodeStream(process.stdin), LONGEST_LINE)) {
      try {
        if (text.trim() !== "") yield `${answer(parseClaims(text))}\n`;
      } catch (error) {
        if (!(error instanceof InputError)) throw error;
        problem = new InputError(`line ${number}: ${error.message}`);
        return;
      }
    }
  }
  await pipeline(answers, process.stdout);
  if (problem) throw problem;
}
