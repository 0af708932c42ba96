import { dirname } from "node:path";
import { text } from "node:stream/consumers";
import { variablesFrom } from "../config/environment.js";
import { loadConfig } from "../config/load.js";
import { origin } from "../config/values.js";
import { errorCode, Failure, InputError } from "../errors.js";
import { decodeStream } from "../text/decode.js";
import { SECOND } from "../time.js";
import { parseClaims } from "./claim-lines.js";

interface LookupOptions {
  config: string;
  url?: string;
  hub?: string;
  reason?: string;
}

async function proxyUrl(options: LookupOptions): Promise<string> {
  const given = options.url ?? process.env.HUBVEIL_URL;
  if (given === undefined) return (await loadConfig(options.config)).publicUrl;
  const url = origin.safeParse(given);
  if (!url.success) throw new InputError(`--url: ${url.error.issues[0]?.message}`);
  return url.data;
}

async function question(code: string[], hub: string | undefined): Promise<object> {
  if (code.length > 0 && hub === undefined) return { code: code.join(" ") };
  if (code.length === 0 && hub !== undefined)
    return { hub, claims: parseClaims(await text(decodeStream(process.stdin))) };
  throw new InputError("Give either a support code, or --hub NAME with claims as JSON on standard input.");
}

/** Goes through the running proxy, so that staff need no access to its configuration or its store. */
export async function lookup(code: string[], options: LookupOptions): Promise<void> {
  const body = JSON.stringify({ ...(await question(code, options.hub)), reason: options.reason });
  const token = variablesFrom(dirname(options.config), process.env)("HUBVEIL_SUPPORT_TOKEN");
  const url = await proxyUrl(options);
  const { status, answer } = await fetch(`${url}/support/lookup`, {
    method: "POST",
    headers: { authorization: `Bearer ${token}`, "content-type": "application/json" },
    body,
    redirect: "error",
    signal: AbortSignal.timeout(15 * SECOND),
  })
    .then(async (response) => ({
      status: response.status,
      answer: (await response.json()) as { error_description?: string },
    }))
    .catch((error: unknown) => {
      throw new Failure(`No answer from hubveil at ${url} (${errorCode(error) ?? "not JSON, or too slow"}).`);
    });
  if (status === 200) return console.log(JSON.stringify(answer, null, 2));
  const message = answer.error_description ?? `hubveil answered with status ${status}.`;
  throw status === 400 || status === 422 ? new InputError(message) : new Failure(message);
}
