import type { Request, Response, Router } from "express";
import type { Hub } from "../../config/config.js";
import { decideAccess } from "../../identity/access.js";
import { Denial } from "../../support/question.js";
import { DENIAL_STATUS } from "../failures.js";
import { hubLinks, whoamiUrl } from "../hub-links.js";
import { sendPage } from "../pages/layout.js";
import { expiredPage } from "../pages/login-pages.js";
import * as pages from "../pages/support-pages.js";
import { formOf, queryOf } from "../request.js";
import { ownFormsOnly } from "../same-origin.js";
import type { Services } from "../services.js";
import { type Arrival, hintsFor, sendToCilogon } from "./callback.js";

export function showWhoami(
  { config, selfService }: Services,
  { response, identity, browser }: Arrival,
  hub: Hub,
): void {
  const decision = decideAccess(hub, identity);
  const links = [
    ...(decision.allowed ? hubLinks(config, hub.name, "Go to the hub") : []),
    { text: "Use another account", href: `${whoamiUrl(config, hub.name)}&prompt=login` },
  ];
  sendPage(
    response,
    pages.whoamiPage(hub, decision, identity, selfService.offer(hub, decision, identity, browser), links),
  );
}

/** A person's own username, and their support codes. None of it needs the hub. */
export function whoamiRoutes(router: Router, services: Services): void {
  const { config, selfService, roundTrip, networkOf } = services;
  const ownForms = ownFormsOnly(config.publicUrl);

  router.get("/whoami", async (request, response) => {
    const name = queryOf(request).get("hub") || undefined;
    const [onlyHub] = config.hubs.size === 1 ? config.hubs.keys() : [];
    const hub = config.hubs.get(name ?? onlyHub ?? "");
    if (!hub) {
      const links = hubLinks(config, undefined, "My username", (each) => whoamiUrl(config, each.name));
      return sendPage(response, pages.chooseHubPage(name === undefined ? 200 : 404, links));
    }
    const prompt = queryOf(request).get("prompt") === "login" ? "login" : undefined;
    await sendToCilogon(services, response, { kind: "whoami", hub: hub.name }, hintsFor(hub, prompt));
  });

  router.post("/support/codes", ownForms, async (request, response) => {
    const form = formOf(request);
    const share = ["on", "true", "yes", "1"].includes(form.get("share_identity") ?? "");
    const isBrowser = (browser: string): boolean => roundTrip.binding.isSameBrowser(request.headers.cookie, browser);
    const opened = await selfService.accept(form.get("offer") ?? "", share, isBrowser);
    const startAgain = [{ text: "Start again", href: "/whoami" }];
    sendPage(response, opened ? pages.codePage(opened, config.publicUrl) : { ...expiredPage(startAgain), status: 403 });
  });

  router.get("/support/codes", (_, response) => sendPage(response, pages.enterCodePage()));

  // The code travels in the body: a URL would leave it in the browser's history and in a web server's log.
  function withCode(action: string, act: (response: Response, code: string, network: string) => Promise<void>): void {
    router.post(`/support/codes/${action}`, ownForms, async (request: Request, response: Response) => {
      try {
        await act(response, formOf(request).get("code") ?? "", networkOf(request));
      } catch (error) {
        if (!(error instanceof Denial)) throw error;
        sendPage(response, pages.enterCodePage(DENIAL_STATUS[error.code], error.message));
      }
    });
  }
  withCode("view", async (response, code, network) => {
    sendPage(response, pages.codePage(await selfService.open(code, network), config.publicUrl));
  });
  withCode("download", async (response, code, network) => {
    const { record } = await selfService.open(code, network);
    response.attachment("support-record.json").send(`${JSON.stringify(record, null, 2)}\n`);
  });
  withCode("erase", async (response, code, network) => {
    await selfService.erase(code, network);
    sendPage(response, pages.ERASED_PAGE);
  });
}
