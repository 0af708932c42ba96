import express, { type Express, type RequestHandler } from "express";
import helmet from "helmet";
import type { Logger } from "../log.js";
import { failureHandlers, LARGEST_BODY_KB } from "./failures.js";
import { shedOverload } from "./overload.js";
import { STYLE_SOURCE } from "./pages/layout.js";
import { callbackRoute } from "./routes/callback.js";
import { healthRoutes } from "./routes/health.js";
import { issuerRoutes } from "./routes/issuer.js";
import { finishLogin, loginRoutes } from "./routes/login.js";
import { admitStaff, staffRoutes } from "./routes/staff.js";
import { showWhoami, whoamiRoutes } from "./routes/whoami.js";
import type { Services } from "./services.js";

const securityHeaders = helmet({
  contentSecurityPolicy: {
    useDefaults: false,
    directives: {
      defaultSrc: "'none'",
      styleSrc: STYLE_SOURCE,
      formAction: "'self'",
      baseUri: "'none'",
      frameAncestors: "'none'",
    },
  },
  // Not no-referrer, under which browsers hide the Origin of our own forms too.
  referrerPolicy: { policy: "same-origin" },
  strictTransportSecurity: { includeSubDomains: false },
  xFrameOptions: { action: "deny" },
});

const neverCached: RequestHandler = (_, response, next) => {
  response.setHeader("Cache-Control", "no-store");
  next();
};

/** The route as we wrote it, not the path as it was sent: a path can hold anything. */
function requestLog(logger: Logger): RequestHandler {
  return (request, response, next) => {
    response.once("finish", () => {
      logger.debug({ method: request.method, route: request.route?.path, status: response.statusCode }, "request");
    });
    next();
  };
}

export function createApp(services: Services): Express {
  const app = express().disable("x-powered-by").disable("etag").disable("query parser");
  app.set("trust proxy", services.config.trustedProxies);
  app.use(requestLog(services.logger), securityHeaders, neverCached);
  app.use(express.raw({ type: () => true, limit: `${LARGEST_BODY_KB}kb`, inflate: false }));
  healthRoutes(app, services);
  // After the body has arrived, so that slow senders cannot use the places up.
  app.use(shedOverload(services.config.maxRequests, services.metrics));
  loginRoutes(app, services);
  callbackRoute(app, services, { login: finishLogin, whoami: showWhoami, staff: admitStaff });
  issuerRoutes(app, services);
  whoamiRoutes(app, services);
  staffRoutes(app, services);
  app.use(...failureHandlers(services));
  return app;
}
