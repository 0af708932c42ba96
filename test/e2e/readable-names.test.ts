import { afterAll, beforeAll, expect, test } from "vitest";
import { Browser } from "../fixtures/browser.js";
import { type Deployment, deploy, userOn } from "./tools/deployment.js";

// Without auth state, the hub's default, so that admin and groups are shown not to depend on it.
let site: Deployment;
beforeAll(async () => {
  site = await deploy({ hub: { anonymize: false, groups: { assistants: { users: ["maya.okafor@uni.example"] } } } });
});
afterAll(() => site?.close());

const logIn = async (person: string) => userOn(site, (await site.logIn(new Browser(), person)).text);

test("with anonymize: false the hub gets the readable name", async () => {
  expect(await logIn("instructor")).toMatchObject({ name: "prof@uni.example", admin: true, groups: [] });
});

test("groups and admin rights follow the configuration at each login", async () => {
  expect(await logIn("student")).toMatchObject({ groups: ["assistants"] });
  expect(await logIn("instructor")).toMatchObject({ admin: true });
  await site.restartProxy({ admin_users: [], groups: { assistants: { users: ["prof@uni.example"] } } });
  expect(await logIn("student")).toMatchObject({ groups: [] });
  expect(await logIn("instructor")).toMatchObject({ admin: false, groups: ["assistants"] });
});
