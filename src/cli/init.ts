import { randomBytes } from "node:crypto";
import { lstatSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { errorCode, Failure, InputError } from "../errors.js";

const freshSecret = (): string => randomBytes(32).toString("hex");

function dotEnv(): string {
  return `# Private. Keep it out of version control, and keep a copy somewhere safe.

# From https://cilogon.org/oauth2/register
CILOGON_CLIENT_ID=
CILOGON_CLIENT_SECRET=

HUBVEIL_SECRET=${freshSecret()}

# The hub gets the same value, under the same name.
HUBVEIL_CLIENT_SECRET=${freshSecret()}

# Every username follows from this. If it is lost, nobody finds their home directory again.
USERNAME_DERIVATION_PEPPER=${freshSecret()}
`;
}

export async function init(options: { config: string }): Promise<void> {
  const envFile = join(dirname(options.config), ".env");
  const taken = [options.config, envFile].filter((file) => lstatSync(file, { throwIfNoEntry: false }));
  if (taken.length > 0) {
    throw new InputError(`${taken.join(" and ")}: already there, and init never overwrites. Use another folder.`);
  }
  const template = readFileSync(new URL("../../config/hubveil.example.yaml", import.meta.url));
  try {
    mkdirSync(dirname(options.config), { recursive: true });
    writeFileSync(envFile, dotEnv(), { flag: "wx", mode: 0o600 });
    writeFileSync(options.config, template, { flag: "wx" });
  } catch (error) {
    throw new Failure(`Cannot write in ${dirname(options.config)} (${errorCode(error)}).`);
  }
  console.log(`Wrote ${options.config} and ${envFile}. Next:
1. In ${options.config}, set public_url, the hub's url, and who may enter.
2. Register a client at https://cilogon.org/oauth2/register, with the callback URL <public_url>/callback
   and the scopes openid, email, profile and org.cilogon.userinfo. Put its ID and secret in ${envFile}.
3. Back up ${envFile}: without its pepper, nobody finds their home directory again.
4. Run: hubveil check`);
}
