import { readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import type { Browser as Chromium, Page } from "playwright-core";
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { Browser } from "../fixtures/browser.js";
import { launchChromium } from "./tools/chromium.js";
import { type Deployment, deploy, HUB_NAME, type HubUser, userOn } from "./tools/deployment.js";
import { HUB_VERSIONS } from "./tools/python.js";

// While the file `expired` exists, the hub's access token is no good, and it must use its refresh token.
const AUTH_STATE = `
import os
def expire_access_token(authenticator, user, auth_state):
    if os.path.exists("expired"):
        auth_state["token_response"]["access_token"] = "expired"
c.OAuthenticator.refresh_user_hook = expire_access_token
c.Authenticator.enable_auth_state = True
c.Authenticator.auth_refresh_age = 1
c.JupyterHub.log_level = "DEBUG"
`;

let chromium: Chromium;
beforeAll(async () => {
  chromium = await launchChromium();
});
afterAll(() => chromium?.close());

describe.each(HUB_VERSIONS)("on the %s JupyterHub", (version) => {
  let site: Deployment;
  beforeAll(async () => {
    site = await deploy({ version, pythonBefore: AUTH_STATE });
  });
  afterAll(() => site?.close());

  async function newPage(): Promise<Page> {
    const context = await chromium.newContext();
    context.setDefaultTimeout(120_000);
    onTestFinished(() => context.close());
    return context.newPage();
  }

  async function begin(page: Page, path = "/hub/home"): Promise<void> {
    await page.goto(site.hub.url + path);
    await page.getByText("Sign in with CILogon").click();
    await page.waitForURL(`${site.standIn.issuer}/**`);
  }

  async function finish(page: Page, person: string, path = "/hub/home"): Promise<HubUser> {
    await page.click(`#person-${person}`);
    await page.waitForURL(site.hub.url + path);
    return userOn(site, await page.content());
  }

  async function logIn(page: Page, person: string): Promise<HubUser> {
    await begin(page);
    return finish(page, person);
  }

  test("a student logs in, starts a server, logs out, and comes back to the same name", async () => {
    const page = await newPage();
    const student = await logIn(page, "student");
    expect(student).toMatchObject({ name: expect.stringMatching(/^[a-z2-7]{52}$/), admin: false });

    await page.click("#start");
    await page.waitForURL(`${site.hub.url}/user/${student.name}/**`);
    writeFileSync(join(site.directory, "hub", "home", student.name, "notes.html"), "My notes");
    await page.goto(`${site.hub.url}/user/${student.name}/files/notes.html`);
    expect(await page.textContent("body")).toBe("My notes");

    await page.goto(`${site.hub.url}/hub/home`);
    await page.click("#logout");
    await page.waitForURL(`${site.proxy.url}/logout?hub=${HUB_NAME}`);
    expect((await logIn(page, "student")).name).toBe(student.name);
  });

  test("an admin by email is an admin, and is demoted at the first login after removal", async () => {
    const page = await newPage();
    const { name, admin } = await logIn(page, "instructor");
    expect(admin).toBe(true);
    expect((await page.goto(`${site.hub.url}/hub/admin`))?.status()).toBe(200);

    await site.restartProxy({ admin_users: [] });
    onTestFinished(() => site.restartProxy());
    const later = await newPage();
    expect(await logIn(later, "instructor")).toMatchObject({ name, admin: false, roles: ["user"] });
    expect((await later.goto(`${site.hub.url}/hub/admin`))?.status()).toBe(403);
  });

  test("a refused person sees which account was used, and gets in with another", async () => {
    const page = await newPage();
    const names = async () => ((await (await site.api("/users")).json()) as HubUser[]).map(({ name }) => name);
    const before = await names();
    await begin(page);
    await page.click("#person-stranger");
    await page.getByText("tobias.renwick@elsewhere.example").first().waitFor();
    expect(await names()).toEqual(before);

    await page.getByRole("link", { name: "Use another account" }).click();
    expect((await finish(page, "campus")).name).toMatch(/^[a-z2-7]{52}$/);
  });

  test("a refresh keeps a person logged in across a restart of the proxy", async () => {
    const page = await newPage();
    const { name } = await logIn(page, "campus");
    const visitsToCilogon = site.standIn.requests["/authorize"];
    await site.restartProxy();

    const expired = join(site.directory, "hub", "expired");
    writeFileSync(expired, "");
    onTestFinished(() => rmSync(expired));
    async function refreshes(): Promise<number> {
      await page.goto(`${site.hub.url}/hub/home`);
      return readFileSync(site.hub.logFile, "utf8").split(`Received fresh access_token for ${name}`).length - 1;
    }
    await expect.poll(refreshes, { timeout: 60_000, interval: 300 }).toBeGreaterThanOrEqual(2);
    expect(page.url()).toBe(`${site.hub.url}/hub/home`);
    expect((await userOn(site, await page.content())).name).toBe(name);
    expect(site.standIn.requests["/authorize"]).toBe(visitsToCilogon);
  });

  test("two tabs that both started a login both finish, each on its own page", async () => {
    const first = await newPage();
    const second = await first.context().newPage();
    await begin(first, "/hub/token");
    await begin(second, "/hub/home");
    const { name } = await finish(first, "student", "/hub/token");
    expect((await finish(second, "student", "/hub/home")).name).toBe(name);
    expect((await first.context().cookies()).filter((cookie) => cookie.name.startsWith("hubveil-state-"))).toEqual([]);
  });

  test("abandoned logins keep the cookie header under 4 KB, and the last one still finishes", async () => {
    const page = await newPage();
    const next = (n: number) => `/hub/home?n=${"x".repeat((n % 4) * 150)}`;
    for (let n = 0; n < 40; n += 1) {
      await page.goto(`${site.hub.url}/hub/oauth_login?${new URLSearchParams({ next: next(n) })}`);
      // The hub's and the proxy's together, since here they share a host.
      const cookies = await page.context().cookies();
      expect(cookies.map(({ name, value }) => `${name}=${value}`).join("; ").length).toBeLessThan(4096);
    }
    await finish(page, "student", next(39));
  });

  test("the hub takes a callback only once, with its own state, in the browser that began the login", async () => {
    const [browser, other] = [new Browser(), new Browser()];
    let callback = `${await site.beginLogin(browser)}&person=student`;
    while (!callback.startsWith(site.hub.url)) callback = (await browser.get(callback)).headers.get("location") ?? "";
    await site.beginLogin(other);

    expect((await other.get(callback)).status).toBe(400);
    expect((await browser.get(callback.replace("state=", "state=x"))).status).toBe(400);
    expect((await browser.get(callback)).status).toBe(302);
    expect((await browser.get(callback)).status).toBe(400);
  });

  test("a group made by hand survives a login where hubveil has no groups", async () => {
    const logInAgain = async () => userOn(site, (await site.logIn(new Browser(), "student")).text);
    await site.api("/groups/by-hand", "POST", { users: [(await logInAgain()).name] });
    expect((await logInAgain()).groups).toEqual(["by-hand"]);
  });
});
