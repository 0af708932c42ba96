import { variablesFrom } from "../config/environment.js";
import { checkedValue } from "../config/problems.js";
import { origin } from "../config/values.js";
import { InputError } from "../errors.js";
import { callJson } from "./call.js";

export async function streams(action: string, name: string | undefined, options: { url: string }): Promise<void> {
  if ((action === "list") !== (name === undefined))
    throw new InputError("Give either list, or pause, resume or stop with a purpose's name.");
  const [url, token] = [
    checkedValue("--url", origin, options.url),
    variablesFrom(".", process.env)("HUBVEIL_STREAM_TOKEN"),
  ];
  const answer = await (name === undefined
    ? callJson(url, "/streams", token)
    : callJson(url, `/streams/${encodeURIComponent(name)}/${action}`, token, {}));
  for (const status of [answer].flat()) console.log(JSON.stringify(status));
}
