import type { Request, Response, Router } from "express";
import type { Hub } from "../../config/config.js";
import { decideAccess } from "../../identity/access.js";
import { scopeOf } from "../../identity/providers.js";
import { type AuthorizationRequest, checkAuthorization, requestUrl, responseUrl } from "../../issuer/authorization.js";
import { hubLinks, whoamiUrl } from "../hub-links.js";
import { sendPage } from "../pages/layout.js";
import * as pages from "../pages/login-pages.js";
import { formOf, queryOf, redirect } from "../request.js";
import type { Services } from "../services.js";
import { type Arrival, hintsFor, sendToCilogon } from "./callback.js";

export async function finishLogin(
  { config, logger, metrics, grants }: Services,
  { response, identity }: Arrival,
  hub: Hub,
  request: AuthorizationRequest,
): Promise<void> {
  const decision = decideAccess(hub, identity);
  if (decision.allowed) {
    const code = await grants.issueCode(request, decision);
    logger.info({ hub: hub.name, outcome: "admitted", rule: decision.rule }, "login");
    metrics.login(hub.name, "admitted");
    return redirect(response, responseUrl(config.publicUrl, request, { code }));
  }
  const claim = decision.missingClaim;
  const fields = { hub: hub.name, outcome: "refused", rule: decision.rule, claim, scope: claim && scopeOf(claim) };
  logger[claim ? "warn" : "info"](fields, "login");
  metrics.login(hub.name, "refused");
  const links = [
    { text: "Use another account", href: requestUrl(config.publicUrl, { ...request, prompt: "login" }) },
    { text: "Get help", href: whoamiUrl(config, hub.name) },
  ];
  sendPage(response, pages.refusedPage(hub, decision, identity, links));
}

export function loginRoutes(router: Router, services: Services): void {
  const { config, clients, cilogon } = services;

  async function authorize(request: Request, response: Response): Promise<void> {
    const sent = request.method === "POST" ? formOf(request) : queryOf(request);
    const check = checkAuthorization(config.publicUrl, clients, sent);
    if (check.outcome === "untrusted") return sendPage(response, pages.untrustedRequestPage(check.parameter));
    if (check.outcome === "rejected") return redirect(response, check.redirect);

    const hub = config.hubs.get(check.request.clientId) as Hub;
    const errand = { kind: "login", hub: hub.name, request: check.request } as const;
    await sendToCilogon(services, response, errand, hintsFor(hub, check.request.prompt));
  }

  router.route("/authorize").get(authorize).post(authorize);
  router.get("/logout", (request, response) => {
    const links = hubLinks(config, queryOf(request).get("hub") ?? undefined, "Log in again");
    sendPage(response, pages.loggedOutPage(cilogon.logoutUrl, links));
  });
}
