import { errorCode } from "../errors.js";
import { SECOND } from "../time.js";
import { UpstreamError } from "./failure.js";

/** For all the calls that one page waits for, together. */
export const PATIENCE = 8 * SECOND;

export function tooSlow(): UpstreamError {
  return new UpstreamError("unreachable", `CILogon did not answer within ${PATIENCE / SECOND} seconds.`);
}

/** `fetch`, with every way of not getting a whole answer turned into one error. */
export async function upstreamFetch(url: string, options: object): Promise<Response> {
  try {
    const response = await fetch(url, { ...options, signal: AbortSignal.timeout(PATIENCE) });
    const body = await response.arrayBuffer();
    if (response.status < 500 && response.status !== 429) return new Response(body, response);
    throw new UpstreamError("unreachable", `CILogon answered with status ${response.status}.`);
  } catch (error) {
    if (error instanceof UpstreamError) throw error;
    throw new UpstreamError("unreachable", `CILogon cannot be reached (${errorCode(error) ?? "no answer"}).`);
  }
}
