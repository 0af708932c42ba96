import type { Claims } from "./state.js";

const CLAIMS_BY_SCOPE: Record<string, readonly string[]> = {
  openid: ["sub"],
  email: ["email", "email_verified"],
  profile: ["name", "given_name", "family_name", "preferred_username"],
  "org.cilogon.userinfo": ["idp", "idp_name", "oidc", "eppn", "eptid", "subject_id", "pairwise_id", "affiliation"],
};

export const SCOPES = Object.keys(CLAIMS_BY_SCOPE);

// The real list of what a campus may release is long, and all of it comes under CILogon's own scope.
function scopeOf(claim: string): string {
  return SCOPES.find((scope) => CLAIMS_BY_SCOPE[scope]?.includes(claim)) ?? "org.cilogon.userinfo";
}

/** The claims that these scopes give. CILogon leaves out empty ones. */
export function release(claims: Claims, scopes: readonly string[]): Claims {
  const released = Object.entries(claims).filter(([name, value]) => value !== "" && scopes.includes(scopeOf(name)));
  return Object.fromEntries(released);
}
