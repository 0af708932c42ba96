import { createHash } from "node:crypto";
import { createRemoteJWKSet, decodeJwt, jwtVerify } from "jose";
import { afterEach, beforeEach, expect, test } from "vitest";
import { type StandIn, startStandIn } from "../../src/demo/cilogon.js";
import { CAMPUS } from "../../src/demo/people.js";
import { Browser } from "../fixtures/browser.js";

// Never visited: the tests read the redirect and stop there.
const REDIRECT_URI = "https://client.example/callback";
const VERIFIER = "v".repeat(43);

const browser = new Browser();
let standIn: StandIn;

beforeEach(async () => {
  standIn = await startStandIn({ scopes: ["openid", "email", "org.cilogon.userinfo"] });
});
afterEach(() => standIn.close());

function authorize(extra: Record<string, string>): Promise<Response> {
  const query = new URLSearchParams({
    client_id: standIn.clientId,
    redirect_uri: REDIRECT_URI,
    response_type: "code",
    scope: "openid email profile org.cilogon.userinfo",
    state: "the-state",
    nonce: "the-nonce",
    code_challenge: createHash("sha256").update(VERIFIER).digest("base64url"),
    code_challenge_method: "S256",
    ...extra,
  });
  return browser.get(`${standIn.issuer}/authorize?${query}`);
}

async function reply(extra: Record<string, string>): Promise<Record<string, string>> {
  return Object.fromEntries(new URL((await authorize(extra)).headers.get("location") ?? "").searchParams);
}

function redeem(code = "", extra: Record<string, string> = {}): Promise<Response> {
  return browser.post(`${standIn.issuer}/oauth2/token`, {
    grant_type: "authorization_code",
    client_id: standIn.clientId,
    client_secret: standIn.clientSecret,
    redirect_uri: REDIRECT_URI,
    code_verifier: VERIFIER,
    code,
    ...extra,
  });
}

async function idTokenOf(person: string): Promise<string> {
  const response = await redeem((await reply({ person })).code);
  return ((await response.json()) as { id_token: string }).id_token;
}

const verify = (token: string) => jwtVerify(token, createRemoteJWKSet(new URL("/oauth2/certs", standIn.issuer)));

test("it listens on loopback and, like CILogon, announces no logout endpoint", async () => {
  expect(new URL(standIn.issuer).hostname).toBe("127.0.0.1");
  const discovery = await (await browser.get(`${standIn.issuer}/.well-known/openid-configuration`)).json();
  expect(discovery).toMatchObject({ issuer: standIn.issuer, token_endpoint: `${standIn.issuer}/oauth2/token` });
  expect(discovery).not.toHaveProperty("end_session_endpoint");
  expect((await browser.get(`${standIn.issuer}/logout`)).status).toBe(200);
});

test("a login comes back with code and state, and no iss", async () => {
  expect(await reply({ person: "student" })).toEqual({ code: expect.any(String), state: "the-state" });
});

test("a cancellation has the state and an early error does not", async () => {
  expect(await reply({ cancel: "1" })).toMatchObject({ error: "access_denied", state: "the-state" });
  expect(await reply({ scope: "OpenID" })).toEqual({ error: "invalid_scope" });
  expect(await reply({ prompt: "none" })).toEqual({ error: "invalid_request" });
});

test("an unregistered scope is dropped silently, and nbf is the time of issue", async () => {
  const { payload } = await verify(await idTokenOf("campus"));
  expect(payload).toMatchObject({ idp: CAMPUS, eppn: expect.any(String), nonce: "the-nonce", nbf: payload.iat });
  for (const claim of ["name", "oidc", "email_verified"]) expect(payload).not.toHaveProperty(claim);
});

test("selected_idp narrows the choice but binds no one", async () => {
  const picker = await (await authorize({ selected_idp: CAMPUS })).text();
  expect(picker.match(/id="person-\w+"/g)).toEqual(['id="person-campus"']);
  expect(await reply({ selected_idp: CAMPUS, person: "student" })).toHaveProperty("code");
});

test("a code needs the secret and the verifier, and works once", async () => {
  const { code } = await reply({ person: "student" });
  expect((await redeem(code, { client_secret: "wrong" })).status).toBe(401);
  expect((await redeem(code)).status).toBe(200);
  expect(await (await redeem(code)).json()).toEqual({ error: "invalid_grant" });
  const unproven = await redeem((await reply({ person: "student" })).code, { code_verifier: "wrong" });
  expect(await unproven.json()).toEqual({ error: "unauthorized_client" });
  expect(standIn.requests["/oauth2/token"]).toBe(4);
  expect(standIn.issuedTokens).toHaveLength(2);
});

test("a new key replaces the old one", async () => {
  const before = await idTokenOf("student");
  await standIn.rotateKey();
  await expect(verify(before)).rejects.toThrow();
  await expect(verify(await idTokenOf("student"))).resolves.toBeDefined();
});

test.each(["foreign-key", "none", "HS256"] as const)("a token signed with %s does not verify", async (signing) => {
  standIn.faults.signing = signing;
  await expect(verify(await idTokenOf("student"))).rejects.toThrow();
});

test("faults change claims and the back channel's status", async () => {
  standIn.faults.claims = { aud: "another", email: undefined };
  const claims = decodeJwt(await idTokenOf("student"));
  expect([claims.aud, claims.email]).toEqual(["another", undefined]);
  standIn.faults = { status: 503 };
  expect((await browser.get(`${standIn.issuer}/oauth2/certs`)).status).toBe(503);
});
