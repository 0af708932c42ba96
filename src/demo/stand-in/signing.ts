import { randomBytes } from "node:crypto";
import { type CryptoKey, exportJWK, generateKeyPair, type JWK, type JWTPayload, SignJWT, UnsecuredJWT } from "jose";

export type SigningMistake = "foreign-key" | "none" | "HS256";

export interface SigningKey {
  kid: string;
  privateKey: CryptoKey;
  published: JWK;
}

export async function createKey(): Promise<SigningKey> {
  const { privateKey, publicKey } = await generateKeyPair("RS256");
  const kid = randomBytes(16).toString("hex").toUpperCase();
  return { kid, privateKey, published: { ...(await exportJWK(publicKey)), kid, alg: "RS256", use: "sig" } };
}

export async function signIdToken(
  claims: JWTPayload,
  { key, clientSecret }: { key: SigningKey; clientSecret: string },
  mistake?: SigningMistake,
): Promise<string> {
  if (mistake === "none") return new UnsecuredJWT(claims).encode();
  // Every variant names the published key, so that only checking the signature tells them apart.
  const signWith = (alg: string, secret: CryptoKey | Uint8Array): Promise<string> =>
    new SignJWT(claims).setProtectedHeader({ typ: "JWT", kid: key.kid, alg }).sign(secret);
  if (mistake === "HS256") return signWith("HS256", Buffer.from(clientSecret));
  return signWith("RS256", (mistake === "foreign-key" ? await createKey() : key).privateKey);
}
