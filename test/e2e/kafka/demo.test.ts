import { symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { installKafka } from "../../../src/demo/kafka.js";
import { runCli } from "../../fixtures/cli.js";
import { scratchFolder } from "../../fixtures/configuration.js";
import { TOOLS } from "../tools/python.js";

test("demo --kafka shows each role its view, and that the raw topic is refused", async () => {
  const cache = scratchFolder();
  await installKafka(TOOLS);
  symlinkSync(TOOLS, join(cache, "hubveil"));
  const { status, stdout } = await runCli(["demo", "--kafka"], { env: { XDG_CACHE_HOME: cache } });
  expect([status, stdout.match(/reads ward: refused/g).length]).toEqual([0, 4]);
  expect(stdout).toMatch(/ward-doctor: \{"pid":1,.*ward-nurse: \{"pid":"\*"/s);
}, 900_000);
