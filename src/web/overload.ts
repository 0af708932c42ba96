import type { RequestHandler } from "express";
import type { Metrics } from "./metrics.js";

export class Overloaded extends Error {
  override name = "Overloaded";
}

// A hub's call ends a login whose cost is already spent, so it gets room of its own.
const HUB_CALLS = ["/token", "/userinfo"];

export function shedOverload(most: number, metrics: Metrics): RequestHandler {
  let underWay = 0;
  const done = (): void => {
    underWay -= 1;
  };
  return (request, response, next) => {
    // A connection that has gone will not report its close again.
    if (response.closed) return;
    if (underWay >= most && (underWay >= 2 * most || !HUB_CALLS.includes(request.path))) {
      metrics.shed();
      return next(new Overloaded());
    }
    underWay += 1;
    response.on("close", done);
    next();
  };
}
