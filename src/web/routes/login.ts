import type { Request, Response, Router } from "express";
import type { Hub } from "../../config/config.js";
import { decideAccess } from "../../identity/access.js";
import type { Identity } from "../../identity/identity.js";
import { scopeOf, scopesFor } from "../../identity/providers.js";
import { type AuthorizationRequest, checkAuthorization, requestUrl, responseUrl } from "../../issuer/authorization.js";
import type { Return } from "../../login/round-trip.js";
import { hubLinks } from "../hub-links.js";
import { type Page, sendPage } from "../pages/layout.js";
import * as pages from "../pages/login-pages.js";
import { formOf, queryOf, redirect } from "../request.js";
import type { Errand, Services } from "../services.js";

export function loginRoutes(router: Router, services: Services): void {
  const { config, logger, clients, roundTrip, grants, cilogon } = services;

  async function authorize(request: Request, response: Response): Promise<void> {
    const sent = request.method === "POST" ? formOf(request) : queryOf(request);
    const check = checkAuthorization(config.publicUrl, clients, sent);
    if (check.outcome === "untrusted") return sendPage(response, pages.untrustedRequestPage(check.parameter));
    if (check.outcome === "rejected") return redirect(response, check.redirect);

    const { name, rules } = config.hubs.get(check.request.clientId) as Hub;
    response.locals.hub = name;
    const hints = {
      scopes: scopesFor(rules.providers.values()),
      providers: [...rules.providers.keys()],
      prompt: check.request.prompt,
    };
    const errand: Errand = { kind: "login", hub: name, request: check.request };
    const { url, setCookie } = await roundTrip.begin(errand, hints, request.headers.cookie);
    redirect(response.setHeader("Set-Cookie", setCookie), url);
  }

  async function finishLogin(
    response: Response,
    hub: Hub,
    request: AuthorizationRequest,
    identity: Identity,
  ): Promise<void> {
    const decision = decideAccess(hub, identity);
    if (decision.allowed) {
      const code = await grants.issueCode(request, decision);
      logger.info({ hub: hub.name, outcome: "admitted", rule: decision.rule }, "login");
      return redirect(response, responseUrl(config.publicUrl, request, { code }));
    }
    const claim = decision.missingClaim;
    const fields = { hub: hub.name, outcome: "refused", rule: decision.rule, claim, scope: claim && scopeOf(claim) };
    logger[claim ? "warn" : "info"](fields, "login");
    const links = [
      { text: "Use another account", href: requestUrl(config.publicUrl, { ...request, prompt: "login" }) },
    ];
    sendPage(response, pages.refusedPage(hub, decision, identity, links));
  }

  function failurePage(back: Exclude<Return<Errand>, { outcome: "identified" }>): Page {
    const hub = back.errand?.hub;
    const links = hubLinks(config, hub, "Start again");
    if (back.outcome !== "failed") {
      logger.info({ hub, outcome: back.outcome }, "login");
      return back.outcome === "expired" ? pages.expiredPage(links) : pages.otherBrowserPage(links);
    }
    const page = pages.upstreamPage(back.error, links);
    logger[page.status < 500 ? "info" : "warn"](
      { hub, outcome: back.error.fault, detail: back.error.message },
      "login",
    );
    return page;
  }

  async function callback(request: Request, response: Response): Promise<void> {
    const back = await roundTrip.finish(queryOf(request), request.headers.cookie);
    if (back.outcome !== "identified") return sendPage(response, failurePage(back));

    // The configuration may have changed while the person was away.
    const { errand, identity } = back;
    const hub = config.hubs.get(errand.hub);
    if (!hub?.redirectUris.includes(errand.request.redirectUri)) {
      return sendPage(response, failurePage({ outcome: "expired", errand }));
    }
    response.locals.hub = hub.name;
    await finishLogin(response, hub, errand.request, identity);
  }

  router.route("/authorize").get(authorize).post(authorize);
  router.get("/callback", callback);
  router.get("/logout", (request, response) => {
    const links = hubLinks(config, queryOf(request).get("hub") ?? undefined, "Log in again");
    sendPage(response, pages.loggedOutPage(cilogon.logoutUrl, links));
  });
}
