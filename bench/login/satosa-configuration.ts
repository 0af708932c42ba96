import { generateKeyPairSync } from "node:crypto";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { stringify } from "yaml";
import type { StandIn } from "../../src/demo/cilogon.js";
import { freshSecret } from "../../src/demo/configuration.js";
import type { Registration } from "./client.js";

export interface SatosaSetting {
  url: string;
  standIn: StandIn;
  hub: Registration;
  salt: string;
}

const WARNINGS_ONLY = {
  version: 1,
  disable_existing_loggers: false,
  handlers: { output: { class: "logging.StreamHandler" } },
  root: { level: "WARNING", handlers: ["output"] },
};

function backend({ url, standIn }: SatosaSetting): object {
  return {
    module: "satosa.backends.openid_connect.OpenIDConnectBackend",
    name: "cilogon",
    config: {
      provider_metadata: { issuer: standIn.issuer },
      client: {
        auth_req_params: { response_type: "code", scope: ["openid", "email", "org.cilogon.userinfo"] },
        client_metadata: {
          client_id: standIn.clientId,
          client_secret: standIn.clientSecret,
          token_endpoint_auth_method: "client_secret_post",
          redirect_uris: [`${url}/cilogon`],
        },
      },
    },
  };
}

function frontend(): object {
  return {
    module: "satosa.frontends.openid_connect.OpenIDConnectFrontend",
    name: "oidc",
    config: {
      signing_key_path: "signing.pem",
      signing_key_id: "bench",
      client_db_path: "clients.json",
      // The hasher's output is the name, without a second hash.
      sub_mirror_public: true,
      provider: { response_types_supported: ["code"], subject_types_supported: ["public"] },
    },
  };
}

function clients({ id, secret, redirectUri }: Registration): object {
  const flow = { response_types: ["code"], token_endpoint_auth_method: "client_secret_post", subject_type: "public" };
  return { [id]: { client_id: id, client_secret: secret, redirect_uris: [redirectUri], ...flow } };
}

/** Writes proxy_conf.yaml, which SATOSA looks for in its working directory, and the files that it names. */
export function writeSatosaConfiguration(folder: string, setting: SatosaSetting): void {
  const hashing = { "": { salt: setting.salt, alg: "sha256" } };
  const configuration = {
    BASE: setting.url,
    COOKIE_STATE_NAME: "satosa-state",
    CONTEXT_STATE_DELETE: true,
    STATE_ENCRYPTION_KEY: freshSecret(),
    INTERNAL_ATTRIBUTES: { attributes: { mail: { openid: ["email"] } } },
    BACKEND_MODULES: [backend(setting)],
    FRONTEND_MODULES: [frontend()],
    MICRO_SERVICES: [{ module: "satosa.micro_services.hasher.Hasher", name: "hasher", config: hashing }],
    LOGGING: WARNINGS_ONLY,
  };
  // As long as hubveil's key.
  const { privateKey } = generateKeyPairSync("rsa", { modulusLength: 2048 });
  writeFileSync(join(folder, "signing.pem"), privateKey.export({ type: "pkcs1", format: "pem" }));
  writeFileSync(join(folder, "clients.json"), JSON.stringify(clients(setting.hub)));
  writeFileSync(join(folder, "proxy_conf.yaml"), stringify(configuration, { version: "1.1" }));
}
